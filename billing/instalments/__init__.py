"""Instalment plans, the claims that they raise, and their closing by an invoice."""
