"""The settlements that are not issued yet."""
