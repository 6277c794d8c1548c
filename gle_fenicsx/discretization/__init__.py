"""Meshes and their patches, the Q1 space, and its unknowns."""
