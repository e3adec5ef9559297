"""The readers of policies, life tables, experience and imported cash flows."""
