"""The event store, and the machinery that derives tables from it."""
