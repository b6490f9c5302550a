"""The first page: who, with what, and which protocol."""
