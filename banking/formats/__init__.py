"""The banks' file formats. Nothing here touches the database."""
