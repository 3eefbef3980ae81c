"""Many batches as one piece of work: which they are, how long they may take, and how they share a machine."""
