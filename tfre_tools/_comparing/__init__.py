"""Nested cross-validation of several methods, and what may be concluded from it."""
