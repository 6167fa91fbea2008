"""The supplier's details and settings."""
