"""How each scene looks."""
