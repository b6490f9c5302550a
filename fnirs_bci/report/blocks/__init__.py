"""The report of a session of blocks."""
