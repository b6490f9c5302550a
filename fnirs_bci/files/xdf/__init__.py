"""XDF, and the stream headers that it shares with LSL."""
