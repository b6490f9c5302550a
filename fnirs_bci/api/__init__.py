"""Sessions for Python programs and notebooks."""
