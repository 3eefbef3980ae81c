"""Columns of integers in as few bytes as their ranges need, for a run file or a network.

docs/reference/run-files.md gives the layout: changing it needs a new format.
"""

import numpy as np

_HEAD = np.dtype([("least", "<i8"), ("width", "u1")])


def _bytes_of(column: np.ndarray) -> np.ndarray:
    """A view of little-endian int64 with a row for each byte's place."""
    return column.view(np.uint8).reshape(-1, 8).T


def pack(rows: np.ndarray) -> bytes:
    """Each column's least value and width, then the low bytes of its excesses over that value."""
    heads, planes = np.zeros(rows.shape[1], _HEAD), []
    for index, column in enumerate(rows.T if len(rows) else ()):
        least = int(column.min())
        width = ((int(column.max()) - least).bit_length() + 7) // 8
        heads[index] = least, width
        if width:
            excess = (column - least).astype(np.min_scalar_type(256**width - 1))
            planes += [(excess >> 8 * place).astype(np.uint8).tobytes() for place in range(width)]
    return b"".join([heads.tobytes(), *planes])


def unpack(data: bytes, count: int, columns: int) -> np.ndarray:
    """The rows that `pack` was given. Raises ValueError if the data have another shape."""
    heads = np.frombuffer(data, _HEAD, columns)
    planes = iter(np.frombuffer(data, np.uint8, offset=heads.nbytes).reshape(heads["width"].sum(), count))
    table = np.zeros((columns, count), "<i8")
    for column, (least, width) in zip(table, heads.tolist(), strict=True):
        for place in _bytes_of(column)[:width]:
            place[:] = next(planes)
        column += least
    return table.T
