"""SNIRF, read and written, and the BIDS data sets that hold it."""
