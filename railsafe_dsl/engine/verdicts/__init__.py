"""Judging requirements, and the doubts that they rest on."""
