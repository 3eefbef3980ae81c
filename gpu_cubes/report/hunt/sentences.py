"""What the terminal and the page both say of an audit."""

from gpu_cubes.exhaustive.hunt.audit.result import HuntAudit
from gpu_cubes.exhaustive.hunt.audit.tallies import WitnessCount
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.text.numerals import decimal_text, round_figure

CANNOT_SHOW = "An audit can show that the work was done. It cannot show that nobody held a solution back."


def subject(hunt: HuntAudit) -> str:
    where = f"height {round_figure(hunt.beyond)}" if hunt.beyond else "the reported searches"
    return f"k = {hunt.k}{' (primitive solutions)' * hunt.primitive}, beyond {where}"


def _height(value: int) -> str:
    """Exactly, as a power of ten if that is short."""
    digits = str(value).rstrip("0")
    if value < 10**6 or len(digits) > 6:
        return f"{value:,}"
    return f"{digits[0]}{f'.{digits[1:]}'.rstrip('.')}·10^{len(str(value)) - 1}"


def region(cell: Cell) -> str:
    low, high = map(decimal_text, cell.slice)
    heights = f"{_height(cell.height[0] - 1)} < |x| ≤ {_height(cell.height[1])}"
    return f"{heights} and {low} ≤ |z|/|x| {'≤' if high == '1' else '<'} {high}"


def loss(count: WitnessCount) -> str:
    return "too few to tell" if count.least_loss is None else f"{100 * count.least_loss:.3g} %"


def power(count: WitnessCount) -> str:
    if count.least_loss is None:
        return "There are too few witnesses to show a loss of any size."
    return f"A loss of {loss(count)} of the work or more would have shown, nine times in ten."


def unwitnessed(hunt: HuntAudit) -> str:
    if not hunt.unwitnessed:
        return ""
    share = f"{100 * hunt.unwitnessed:.2g} %" if hunt.unwitnessed < 0.99 else "Nearly all"
    return f" {share} of the work lies where there are no witnesses, and is taken on trust."
