"""The joint distribution of a unit's children: exact where it can be, and otherwise simulated."""
