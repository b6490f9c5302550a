"""Commands from the EEG's response to flickering lights."""
