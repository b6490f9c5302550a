"""The outcomes of a study, and their statistics."""
