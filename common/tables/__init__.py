"""The one reader for tables from clerks: CSV or xlsx, in German or English."""
