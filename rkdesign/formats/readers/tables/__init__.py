"""Tableaux that are laid out as tables: typed, saved by a spreadsheet, or set in LaTeX."""
