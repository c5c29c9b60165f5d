"""Reads chain files and stage tables."""

from basestock._files.stage_tables.table import StageTable

from .read import open_source, read_chains, read_levels

__all__ = ["StageTable", "open_source", "read_chains", "read_levels"]
