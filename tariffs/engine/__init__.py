"""From a sheet and the market to prices: index values, clauses, quantities and VAT."""
