"""Windows for the board: its editor, and what the subject has said on it."""
