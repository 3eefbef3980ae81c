"""Cube roots of k: modulo split prime powers, and then modulo each d by the Chinese remainder theorem.

Nearly all the work is modular powers, so they are queued, to be raised a whole vector at a time.
"""

from numba import int64, uint64

from cpu_fallback.divisors.factoring import (
    OWNER,
    ROOT0,
    ROOT1,
    ROOT2,
    SPLIT_POWER,
    SPLIT_TOTIENT,
    SYLOW,
    WAITING,
    Indices,
    Records,
    record,
    set_link,
)
from cpu_fallback.divisors.modular import (
    BASE,
    EXPONENT,
    MODULUS,
    POWER,
    Integers,
    cube,
    exact_quotient,
    multiply,
    powers,
    remainder,
)
from cpu_fallback.divisors.vectors import keep_small
from cpu_fallback.jit import inline, kernel

ROOT = record("d", "z", "period")
"""z³ ≡ k (mod d), and likewise for z plus any multiple of the period, which divides d."""
MOST_ROOTS = 3**10
"""For one d, apart from copies: the first eleven primes 1 (mod 3) multiply to more than 10^17."""


@inline
def _third(n: int) -> int:
    return int64(uint64(n) // uint64(3))


@inline
def _inverse_of_three(n: int) -> int:
    """Modulo n, which 3 does not divide. It is at least 1."""
    return _third(n * (3 - (n - 3 * _third(n))) + 1)


@inline
def _queue(batch: Integers, i: int, base: int, exponent: int, modulus: int) -> None:
    at = uint64(i)
    batch[BASE, at], batch[EXPONENT, at], batch[MODULUS, at] = base, exponent, modulus


@inline
def _keep_cubes(k: int, split: Integers, count: int, batch: Integers) -> int:
    """Euler's criterion. Packs the moduli for which k is a cube at the front, and returns their number."""
    keep_small()
    for i in range(count):
        _queue(batch, i, k, _third(split[SPLIT_TOTIENT, i]), split[SPLIT_POWER, i])
    powers(batch, count)
    kept = 0
    for i in range(count):
        for row in range(OWNER + 1):
            split[row, kept] = split[row, i]
        kept += batch[POWER, i] == 1
    return kept


@inline
def _find_generators(split: Integers, count: int, batch: Integers) -> None:
    """Put a generator of the units of order dividing SYLOW in ROOT1, and a cube root of unity in ROOT2."""
    keep_small()
    for i in range(count):
        split[WAITING, i] = i
    base = int64(2)
    while count:  # two bases in three are not cubes, and serve
        for n in range(count):
            i = split[WAITING, n]
            cofactor = exact_quotient(split[SPLIT_TOTIENT, i], split[SYLOW, i])
            _queue(batch, n, base, cofactor, split[SPLIT_POWER, i])
        powers(batch, count)
        waiting = 0
        for n in range(count):
            i, modulus = split[WAITING, n], batch[MODULUS, n]
            split[ROOT1, i] = unity = batch[POWER, n]
            order = 3
            while order < split[SYLOW, i]:
                unity, order = cube(unity, modulus, 1.0 / modulus), 3 * order
            split[ROOT2, i], split[WAITING, waiting] = unity, i
            waiting += unity == 1
        base, count = base + 1, waiting


@inline
def _correct(root: int, error: int, generator: int, sylow: int, modulus: int) -> int:
    """Given root³ = k·error, adjust the root until the error, whose order is a power of three, is 1."""
    reciprocal = 1.0 / modulus
    while error != 1:
        probe, order = error, 3
        while probe != 1:
            probe, order = cube(probe, modulus, reciprocal), 3 * order
        step = generator
        while order < sylow:
            step, order = cube(step, modulus, reciprocal), 3 * order
        root = multiply(root, step, modulus, reciprocal)
        error = multiply(error, cube(step, modulus, reciprocal), modulus, reciprocal)
    return root


@kernel
def split_roots(k: int, split: Integers, count: int, batch: Integers) -> int:
    """Tonelli and Shanks's method, for cubes. Keeps the moduli that have roots, and returns their number."""
    keep_small()
    count = _keep_cubes(k, split, count, batch)
    for i in range(count):
        sylow, cofactor = 3, _third(split[SPLIT_TOTIENT, i])
        while cofactor == 3 * _third(cofactor):
            sylow, cofactor = 3 * sylow, _third(cofactor)
        split[SYLOW, i], split[ROOT0, i] = sylow, _inverse_of_three(cofactor)
    _find_generators(split, count, batch)
    for i in range(count):
        _queue(batch, i, k, split[ROOT0, i] - 1, split[SPLIT_POWER, i])
    powers(batch, count)
    for i in range(count):
        modulus, root_over_k, unity = split[SPLIT_POWER, i], batch[POWER, i], split[ROOT2, i]
        reciprocal = 1.0 / modulus
        root = multiply(root_over_k, k, modulus, reciprocal)
        if split[SYLOW, i] > 3:
            error = multiply(multiply(root, root, modulus, reciprocal), root_over_k, modulus, reciprocal)
            root = _correct(root, error, split[ROOT1, i], split[SYLOW, i], modulus)
        second = multiply(root, unity, modulus, reciprocal)
        # The three add up to zero. The third need not be reduced.
        split[ROOT0, i], split[ROOT1, i], split[ROOT2, i] = root, second, modulus - root - second
    return count


@kernel
def link_large_primes(
    first: int,
    split: Integers,
    count: int,
    branching: Records,
    row: int,
    last_links: Indices,
    links: Records,
    link: int,
) -> None:
    """Add the split primes that have roots to the table from `row` on, and to the links from `link` on."""
    for n in range(count):
        entry, i = branching[row + n], split[OWNER, n]
        entry.power, entry.totient = split[SPLIT_POWER, n], split[SPLIT_TOTIENT, n]
        entry.copies, entry.roots = 1, 3
        entry.root0, entry.root1, entry.root2 = split[ROOT0, n], split[ROOT1, n], split[ROOT2, n]
        set_link(links, link + n, last_links[i], first + i, row + n, entry.power)
        last_links[i] = link + n


@kernel
def queue_powers(
    k: int,
    first: int,
    parts: Records,
    last_links: Indices,
    links: Records,
    link_count: int,
    branching: Records,
    alive: Indices,
    count: int,
    batch: Integers,
) -> int:
    """Queue the inverse that each link needs, then the root modulo each simple part.

    Drops from `alive` each d with a prime that was never linked, and returns how many are left.
    """
    batch[BASE, 0], batch[EXPONENT, 0], batch[MODULUS, 0] = 0, 0, 1
    for n in range(1, link_count):
        entry = branching[links[n].row]
        _queue(batch, n, links[n].cofactor, entry.totient - 1, entry.power)
    kept = int64(0)
    for n in range(count):
        i = alive[kept] = alive[n]
        _queue(batch, link_count + kept, k, _inverse_of_three(parts[i].totient), parts[i].value)
        kept += parts[i].value * links[last_links[i]].product == first + i
    return kept


@kernel
def combine(
    first: int,
    last_links: Indices,
    links: Records,
    link_count: int,
    branching: Records,
    alive: Indices,
    start: int,
    count: int,
    batch: Integers,
    roots: Records,
) -> tuple[int, int]:
    """List the roots modulo each d from alive[start] on, by Garner's form of the Chinese remainder theorem.

    Stops when `roots` might overflow. Returns where to go on from, and the number of roots.
    """
    used = 0
    while start < count and used + MOST_ROOTS <= len(roots):
        d, link = first + alive[start], last_links[alive[start]]
        roots[used].z = batch[POWER, link_count + start]
        end, copies = used + 1, 1
        while link:
            # The roots so far are right modulo this link's cofactor.
            entry, cofactor, inverse = branching[links[link].row], links[link].cofactor, batch[POWER, link]
            power, reciprocal = entry.power, 1.0 / entry.power
            for n in range(used, end):
                z = roots[n].z
                roots[n].z = z + cofactor * multiply(entry.root0 - z, inverse, power, reciprocal)
                if entry.roots == 3:
                    roots[end].z = z + cofactor * multiply(entry.root1 - z, inverse, power, reciprocal)
                    roots[end + 1].z = z + cofactor * multiply(entry.root2 - z, inverse, power, reciprocal)
                    end += 2
            link, copies = links[link].earlier, copies * entry.copies
        period = d if copies == 1 else exact_quotient(d, copies)
        for n in range(used, end):
            roots[n].d, roots[n].period = d, period
            if copies > 1:
                roots[n].z = remainder(roots[n].z, period, 1.0 / period)
        start, used = start + 1, end
    return start, used
