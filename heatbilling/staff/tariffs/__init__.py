"""Tariffs, their drafts, and what-if."""
