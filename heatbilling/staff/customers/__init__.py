"""Customers, their mandates and their personal data."""
