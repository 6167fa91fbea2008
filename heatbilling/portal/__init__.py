"""The customers' own pages: use, bills, payments and requests to the office."""
