"""Lists, reports and DATEV."""
