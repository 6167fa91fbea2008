"""The tariff language: formulas, windows, and the parts of a tariff file."""
