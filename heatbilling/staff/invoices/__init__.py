"""Issued invoices and cancellations."""
