"""The pass that looks over a whole model for what is probably a slip."""
