"""One-off charges from the price sheets, each on a numbered invoice."""
