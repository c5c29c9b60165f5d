"""Reads chain files and stage tables."""

from ._read import open_source, read_chains, read_levels
from ._stage_table import StageTable

__all__ = ["StageTable", "open_source", "read_chains", "read_levels"]
