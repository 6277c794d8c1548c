"""Meshes: boxes, shapes and files, and how they reach the ranks."""
