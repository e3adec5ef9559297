"""Groups of contracts, measured with their allocated RA."""
