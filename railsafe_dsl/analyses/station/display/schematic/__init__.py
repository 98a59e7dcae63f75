"""Arranges a station as a track schematic: left to right, with level tracks a lane apart."""
