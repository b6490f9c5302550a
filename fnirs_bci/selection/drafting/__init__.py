"""Writing a message key by key: a posterior, its splits, and when a key counts."""
