"""The readers of losses that come from a file."""
