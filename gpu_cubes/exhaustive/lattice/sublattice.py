"""The smallest lattice that holds every solution for some k. A walk on it has fewer points to get through.

Cubes are 0 or ±1 modulo 9, and (1 + 3u)³ ≡ 1 + 9u modulo 27. So with s = x + y + z:

    k even                   s is even
    k ≡ 0 (mod 3)            s ≡ 0 (mod 3)
    k ≡ ±3 (mod 9)           x ≡ y ≡ z (mod 3)
    ±k ≡ 3 + 9j (mod 27)     s ≡ 3·(1 + j)·x (mod 9)

Each is linear, and holds for -k too. Moduli beyond 54 add nothing.
"""

from typing import NamedTuple

from gpu_cubes.exhaustive.lattice.chosen import ChosenK

Row = tuple[int, int, int]


class Sublattice(NamedTuple):
    """A basis of triples (a, b, c) = (x, y, -z), with zeros below its diagonal."""

    first: Row
    second: Row
    third: Row

    @property
    def index(self) -> int:  # type: ignore[override]
        """One integer triple in so many lies on it."""
        return self.first[0] * self.second[1] * self.third[2]

    def holds(self, triple: Row) -> bool:
        for axis, row in enumerate(self):
            times = triple[axis] // row[axis]
            triple = triple[0] - times * row[0], triple[1] - times * row[1], triple[2] - times * row[2]
        return triple == (0, 0, 0)


WHOLE = Sublattice((1, 0, 0), (0, 1, 0), (0, 0, 1))


def _modulo_27(residues: set[int]) -> Sublattice:
    if any(k % 3 for k in residues):
        return WHOLE
    if any(k % 9 == 0 for k in residues):
        return Sublattice((1, 0, 1), (0, 1, 1), (0, 0, 3))
    ninths = {(k if k % 9 == 3 else -k) % 27 // 9 for k in residues}
    if len(ninths) > 1:
        return Sublattice((1, 1, -1), (0, 3, 0), (0, 0, 3))
    return Sublattice((1, 1, -1 - 3 * ninths.pop()), (0, 3, 3), (0, 0, 9))


def sublattice_of(chosen: ChosenK) -> Sublattice:
    """Those k that have no solution, or only trivial ones, do not count."""
    residues = {k % 54 for low, high in chosen.ranges for k in range(low, min(high, low + 53) + 1) if k}
    residues = {k for k in residues if k % 9 not in (4, 5)}
    if not residues:
        return WHOLE
    lattice = _modulo_27(residues)
    if any(k % 2 for k in residues):
        return lattice
    # The last row's sum is odd, so adding it makes any other's even.
    return Sublattice(*((a, b, c + (a + b + c) % 2 * lattice.third[2]) for a, b, c in lattice))
