"""Small services with no statistics in them: checks of input, threads, text and safe writing."""
