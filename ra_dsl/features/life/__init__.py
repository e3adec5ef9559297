"""Life business: projections, their assumptions, and the stresses on them."""
