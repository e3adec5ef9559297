"""A unit's projection, as nodes of the graph."""
