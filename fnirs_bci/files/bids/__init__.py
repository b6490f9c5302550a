"""The Brain Imaging Data Structure: reading its layout and sidecars, and writing a data set."""
