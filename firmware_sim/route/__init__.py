"""Reading route files, and repairing measured heights."""
