"""What the subject can say on a board, and how probable each message is."""
