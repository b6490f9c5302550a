"""A session's folder: written, repaired and read back."""
