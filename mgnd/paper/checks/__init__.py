"""Our results against the printed ones, those from R, and the record."""
