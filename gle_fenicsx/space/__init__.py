"""The finite-element space on a mesh: its nodes, unknowns, integrals and matrices."""
