"""Settlements, instalment plans, invoices, what-if and the year-end reports."""
