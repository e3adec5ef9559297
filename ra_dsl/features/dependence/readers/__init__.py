"""The reader of correlation matrices."""
