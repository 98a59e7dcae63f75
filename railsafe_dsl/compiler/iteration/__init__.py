"""Pairing the rows of tables, and keeping count of those that loops take."""
