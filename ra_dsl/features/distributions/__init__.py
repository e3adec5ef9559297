"""Losses stated by their parameters or their values, and sums of claims."""
