"""The linear solve of a step, the stepper, and the choice and guard of its step size."""
