"""Sending and printing."""
