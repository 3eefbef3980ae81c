"""Run times from other programs. `samples` reads a file, and the rest each settle one question on it."""
