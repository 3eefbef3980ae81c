"""Trials and chains in flight in a run file: written at checkpoints, and read back or exported in blocks."""
