"""Small services with no statistics in them: checks of input, and threads."""
