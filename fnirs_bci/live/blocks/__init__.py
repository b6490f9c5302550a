"""Runs a session of blocks: a localiser, feedback in µM, and ratings."""
