"""A study of several visits: its locked protocol, its groups, its progress and its blind."""
