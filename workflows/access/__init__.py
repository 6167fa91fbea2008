"""Staff users, API tokens, and which role may do what."""
