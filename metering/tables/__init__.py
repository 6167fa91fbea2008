"""Tables of readings as clerks and reading services really make them."""
