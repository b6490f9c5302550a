"""Trains on, evaluates, verifies and exports recordings."""
