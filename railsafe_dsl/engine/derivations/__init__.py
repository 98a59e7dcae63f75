"""A figure's formulas, linked across analyses."""
