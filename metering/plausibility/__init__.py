"""The one judgement of readings, for bills, forms, imports and telegrams alike."""
