"""What the pages for imports, tariffs and runs compute, apart from showing it."""
