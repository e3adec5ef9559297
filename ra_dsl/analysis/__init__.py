"""Questions asked of a spec: how a figure was reached, what would change it, and what it means."""
