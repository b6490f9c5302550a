"""Runs a session. No Qt."""
