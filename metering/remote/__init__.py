"""Readings from remotely read meters."""
