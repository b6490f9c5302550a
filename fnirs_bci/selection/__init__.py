"""Choosing among candidates: a posterior, a policy for the offers, and a stopping rule."""
