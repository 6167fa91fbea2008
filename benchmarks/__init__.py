"""Measurements on a made-up city. docs/performance.md has the method and the results."""
