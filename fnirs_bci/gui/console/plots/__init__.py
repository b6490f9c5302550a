"""The console's plots."""
