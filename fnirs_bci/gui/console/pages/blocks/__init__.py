"""A table of blocks in the console: its editor, and its pairs and results during a session."""
