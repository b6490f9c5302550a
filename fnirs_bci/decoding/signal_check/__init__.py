"""Whether the signal still looks like this person's did in calibration."""
