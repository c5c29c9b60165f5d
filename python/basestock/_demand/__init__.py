"""Models of demand, what engines ask of them, and estimating them from data."""
