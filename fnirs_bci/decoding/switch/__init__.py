"""The brain switch: one mental task toggles control on and off."""
