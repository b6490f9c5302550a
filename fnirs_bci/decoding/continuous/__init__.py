"""A decoder of the continuous signal, for windows whose responses overlap."""
