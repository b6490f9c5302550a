"""Lets other people's trials stand in for those that a subject has not yet given."""
