"""Statements, direct debits and refunds."""
