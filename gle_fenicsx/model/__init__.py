"""What the user asks for: formulas, the equation, the domain and the problem."""
