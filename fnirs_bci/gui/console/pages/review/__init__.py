"""The fourth page: past sessions."""
