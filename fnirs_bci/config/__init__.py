"""Settings from presets, files and flags, and the plug-ins that they name."""
