"""Booking on one contract's account."""
