"""The third page: a running session."""
