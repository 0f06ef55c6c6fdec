"""The assignment `project`, in which each student analyses a table with a hidden truth."""
