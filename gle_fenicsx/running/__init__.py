"""One run, from a problem to its result folder."""
