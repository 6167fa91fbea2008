"""Long work that a page starts, and that goes on when its tab is closed."""
