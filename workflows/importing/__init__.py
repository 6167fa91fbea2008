"""Taking in users' files, whichever door they come through."""
