"""Dates and steps, discounting, and the value of what remains to be paid."""
