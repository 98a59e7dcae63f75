"""A network in words, tables and diagrams."""
