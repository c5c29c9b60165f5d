"""Runs of a rule on drawn orders."""
