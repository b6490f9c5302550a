"""The ordinary decoder: features of one window, and a linear classifier."""
