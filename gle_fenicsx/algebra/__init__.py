"""Solving with L and a multiple of the mass. Nothing here knows of time."""
