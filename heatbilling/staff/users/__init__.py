"""Signing in, staff users and API tokens."""
