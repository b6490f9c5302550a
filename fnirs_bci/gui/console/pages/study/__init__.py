"""A study in the console: making one, choosing who is due, and following its progress."""
