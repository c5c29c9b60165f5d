"""Reads chain files, stage tables and sales histories, and writes results."""

from basestock._files.stage_tables.table import StageTable

from .options import Options
from .read import open_source, read_chains, read_levels

__all__ = ["Options", "StageTable", "open_source", "read_chains", "read_levels"]
