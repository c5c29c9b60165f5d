"""From the cells of a sheet to sales by item and period."""
