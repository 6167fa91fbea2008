"""Arrears and notices."""
