"""The kernels of the lattice method, which looks for a³ + b³ - c³ = ±k along the curve X³ + Y³ = 1.

    wide, vectors   integers of 128 and 192 bits, and the vector operations that only these kernels need
    frame           an integer triple  ->  its place in a tile, with a bound on the error
    basis           any basis of Z³    ->  a short one for a tile
    tiles           a tile             ->  every solution in it
    rows, steps     a tile's basis     ->  the next tile's, for many walks at once
    lines, walk     a strip of tiles   ->  the few that may hold a solution, which go to `tiles`

A `strip` is a record of `gpu_cubes.exhaustive.lattice.strips.STRIP`. docs/lattice.md derives every tolerance.
"""
