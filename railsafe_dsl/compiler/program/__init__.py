"""The compiled model, which every pass builds or reads."""
