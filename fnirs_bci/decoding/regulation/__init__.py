"""Measures blocks in µM, without a classifier, and finds the pairs that respond."""
