"""The routes of the API, by subject. Each module lists its own in `ROUTES`."""
