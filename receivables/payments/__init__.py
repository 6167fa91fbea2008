"""Tells that a payment which comes by hand, in a table and on a statement is one payment."""
