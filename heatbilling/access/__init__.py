"""Enforces the rule of each route, and locks out guessers."""
