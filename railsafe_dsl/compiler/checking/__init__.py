"""The pass that checks expressions: names, types and dimensions."""
