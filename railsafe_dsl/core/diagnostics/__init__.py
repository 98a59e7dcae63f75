"""Errors, warnings and doubts: their codes, places and hints."""
