"""One report on many people."""
