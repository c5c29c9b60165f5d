"""Reports, plots and records, as functions of plain data."""
