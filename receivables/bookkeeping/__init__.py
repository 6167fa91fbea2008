"""Hands the books over to an accountant."""
