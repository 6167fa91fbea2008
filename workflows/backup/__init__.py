"""One file with all data, which restores into SQLite and PostgreSQL alike."""
