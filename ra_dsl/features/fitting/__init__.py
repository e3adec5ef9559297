"""Distributions fitted to claims data."""
