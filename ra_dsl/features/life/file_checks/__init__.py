"""The warnings on a projection: what it left out of its files, and what it assumed."""
