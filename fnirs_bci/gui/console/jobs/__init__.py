"""Work in other processes, and the pipe to them."""
