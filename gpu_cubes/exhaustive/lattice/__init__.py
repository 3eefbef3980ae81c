"""The exhaustive search behind `survey`: Elkies' lattice method, for many k at once.

Here a solution (x, y, z) with |x| ≥ |y| ≥ |z| is the triple (a, b, c) = ±(z, y, -x) with c > 0, for which
a³ + b³ - c³ = ±k. Its height is c, and (X, Y) = (a/c, b/c) lies close to the curve X³ + Y³ = 1.
"""
