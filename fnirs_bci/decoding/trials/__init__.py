"""Labelled trials: their classes, epochs and features."""
