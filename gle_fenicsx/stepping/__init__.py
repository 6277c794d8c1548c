"""Schemes in time, the choice of steps, and the guard."""
