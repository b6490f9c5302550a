"""The four pages of a lab visit, and their panels."""
