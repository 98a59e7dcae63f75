"""A station as people read it: its summary, diagram, route list and assumptions."""
