"""Copulas and correlations: how the children of a unit move together."""
