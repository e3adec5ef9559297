"""What a run reports of projections and of the stresses on them."""
