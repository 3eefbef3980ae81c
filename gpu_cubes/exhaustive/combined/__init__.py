"""`solve` by both methods: the divisor method takes the small d, and the lattice the rest.

The divisor method pays for each d, and nearly all d belong to large ratios |z|/|x|. There the heights are
low, so the lattice is cheap. The *crossing* is the last d that the divisor method takes. A solution belongs
to one side by that exact test alone.
"""
