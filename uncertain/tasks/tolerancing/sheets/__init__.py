"""The steps from a table of cells to a closing dimension. `sheet.py` is their door."""
