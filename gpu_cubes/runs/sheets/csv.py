"""A sheet as CSV, spelled out a column at a time, which is ten times as fast as a row at a time.

Each column becomes a matrix of bytes with a row for each character's place, and 0 where a cell is shorter.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gpu_cubes.runs.sheets.sheet import Kind, Sheet


def _integers(values: np.ndarray) -> np.ndarray:
    rest = np.abs(values.astype(np.int64)).view(np.uint64)
    places = np.empty((1 + len(str(rest.max(initial=0))), len(rest)), np.uint8)
    places[0] = (values < 0) * np.uint8(ord("-"))
    for place in places[:0:-1]:
        higher = rest // 10
        place[:] = rest - 10 * higher + ord("0")
        place *= rest > 0
        rest = higher
    places[-1] |= ord("0")  # a zero keeps its one digit
    return places


def _texts(texts: list[str]) -> np.ndarray:
    cells = np.array([text.encode() for text in texts], np.bytes_)
    return cells.view(np.uint8).reshape(len(cells), cells.itemsize).T


def _reals(values: np.ndarray) -> np.ndarray:
    distinct, which = np.unique(values, return_inverse=True)
    return _texts([f"{value:.9g}" for value in distinct.tolist()]).take(which, axis=1)


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"\r\n') else text


_SPELLINGS: dict[Kind, Callable[[np.ndarray], np.ndarray]] = {
    "int64": _integers,
    "bool": _integers,
    "float64": _reals,
    "string": lambda values: _texts([_quoted(str(value)) for value in values]),
}


def csv_pieces(sheet: Sheet) -> Iterator[bytes]:
    """The header, then whole lines, in UTF-8."""
    yield f"{','.join(map(_quoted, sheet.columns))}\n".encode()
    separators = b"," * (len(sheet.columns) - 1) + b"\n"
    for chunk in sheet.chunks:
        parts = []
        for kind, values, separator in zip(sheet.columns.values(), chunk, separators, strict=True):
            places = _SPELLINGS[kind](np.ma.getdata(values))
            if np.ma.is_masked(values):
                places = places * ~np.ma.getmaskarray(values)
            parts += [places, np.full((1, len(values)), separator, np.uint8)]
        yield np.vstack(parts).T.tobytes().translate(None, b"\0")
