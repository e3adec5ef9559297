"""A spec that has been read and checked, its execution, and its results."""
