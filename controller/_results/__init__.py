"""What a run measures, and the files that hold it."""
