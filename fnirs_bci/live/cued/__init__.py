"""Sessions of cued trials."""
