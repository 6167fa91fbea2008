"""Contracts: their pages, changes and moves."""
