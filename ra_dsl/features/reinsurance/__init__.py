"""Reinsurance held: treaties, and the net and ceded loss and RA."""
