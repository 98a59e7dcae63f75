"""The pass that gives checked expressions their values."""
