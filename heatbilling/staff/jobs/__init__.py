"""The progress and the result of long work."""
