"""The files that Subasta writes. Start with `workbook`, then `results`."""
