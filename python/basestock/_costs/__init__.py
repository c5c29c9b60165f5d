"""Costs along a chain, as polynomial pieces."""
