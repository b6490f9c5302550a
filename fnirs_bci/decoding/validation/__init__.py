"""How good a result is, beside what guessing can reach."""
