"""A customer's rights: a copy of their data, and its erasure once it need not be kept."""
