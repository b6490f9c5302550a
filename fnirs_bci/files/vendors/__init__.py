"""The formats of device makers and of other programs."""
