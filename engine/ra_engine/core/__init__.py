"""The graph, figures with their errors, and the types that the whole engine shares."""
