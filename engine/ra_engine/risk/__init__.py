"""Risk measures, and how they are aggregated, allocated and charged for."""
