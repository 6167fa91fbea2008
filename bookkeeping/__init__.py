"""Reports for the accountant, and the hand-over to DATEV."""
