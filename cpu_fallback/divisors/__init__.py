"""The kernels of the divisor method. Each takes a flat batch and makes the next one's input.

    buckets        large primes    ->  their multiples, by segment
    factoring      consecutive d   ->  their prime powers
    roots          prime powers    ->  cube roots of k modulo each, and then modulo d
    progressions   roots           ->  progressions of z that pass the congruences modulo small numbers
    squares, masks progressions    ->  the few z for which (x - y)² may be a square

No kernel loses a solution, and all may let false candidates through: the host checks those exactly.
"""
