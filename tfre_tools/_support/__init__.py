"""Small services that the tools share: errors, text, safe writing and counting of work."""
