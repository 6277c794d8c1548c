"""What is measured on a field: norms, I_2h², projections, probes and defects."""
