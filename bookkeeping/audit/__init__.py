"""The data for a tax audit (§ 147 (6) AO): tables, their description, and that of the procedure."""
