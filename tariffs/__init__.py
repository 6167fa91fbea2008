"""Price sheets, clauses, index series, and VAT and interest rates."""
