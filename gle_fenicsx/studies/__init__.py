"""Refinement studies, and the paper's own."""
