"""Index series, statutory rates and VAT."""
