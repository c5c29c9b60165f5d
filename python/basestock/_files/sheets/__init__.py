"""Cells and their header, from CSV, a workbook or a data frame."""
