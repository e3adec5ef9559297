"""The readers of discount curves."""
