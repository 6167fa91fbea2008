"""Headers of a supplier's own files, and the columns that they were said to mean."""
