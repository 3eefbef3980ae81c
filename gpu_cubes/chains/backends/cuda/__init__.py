"""Chains on a card: which kernel runs a job, its arguments, its lanes, and a tail that the CPU takes over."""
