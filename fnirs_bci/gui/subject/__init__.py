"""The subject's screen and sounds."""
