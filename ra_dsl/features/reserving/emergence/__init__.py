"""How the risk in a reserve emerges, year by year."""
