"""Steady and uniformly rotating states, and their stability."""
