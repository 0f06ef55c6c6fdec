"""What the commands do: build, rerun and refresh the book, and release and mark its coursework."""
