"""A fitted model with all that it needs to predict from a raw file, and the JSON that keeps it."""
