"""The admin at /admin/, organised by the clerk's tasks."""
