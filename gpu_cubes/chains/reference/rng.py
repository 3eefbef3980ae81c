"""Random streams: xoshiro128++, started from Philox4x32-10 of (seed, trial, stream).

A stream is a uint32 array whose first axis holds the four words of state. Drawing advances it in place.
"""

import numpy as np
from numpy import float32, int64, uint32, uint64

from gpu_cubes.problem import Box

STREAM_WORDS = 4
FINE_SPAN = 2**18
"""Above this many choices one word is too coarse, and `below` draws two."""

_LOW = 0xFFFFFFFF


def philox(key: int, counter: list[np.ndarray]) -> np.ndarray:
    """Philox4x32-10 (Salmon et al. 2011)."""
    a, b, c, d = np.array(np.broadcast_arrays(*counter), uint64)
    key0, key1 = key & _LOW, key >> 32
    for _ in range(10):
        first, second = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = (second >> 32) ^ b ^ key0, second & _LOW, (first >> 32) ^ d ^ key1, first & _LOW
        key0, key1 = (key0 + 0x9E3779B9) & _LOW, (key1 + 0xBB67AE85) & _LOW
    return np.array([a, b, c, d], uint32)


def seed_stream(seed: int, trial: np.ndarray, stream: np.ndarray | int) -> np.ndarray:
    """Stream 0 is a chain's own; particle i of a swarm has stream i + 1."""
    return philox(seed, [trial & _LOW, trial >> 32, np.asarray(stream), np.asarray(0)])


def draw(stream: np.ndarray) -> np.ndarray:
    """xoshiro128++ (Blackman and Vigna 2021)."""
    a, b, c, d = stream
    total = a + d
    word = (total << 7 | total >> 25) + a
    c, d = c ^ a, d ^ b
    stream[:] = a ^ d, b ^ c, c ^ (b << 9), d << 11 | d >> 21
    return word


def uniform(stream: np.ndarray, scale: float) -> np.ndarray:
    """A number in [0, scale)."""
    return (draw(stream) >> 8).astype(float32) * (float32(scale) * float32(2.0**-24))


def below(stream: np.ndarray, span: np.ndarray | int, fine: bool) -> np.ndarray:
    """An integer in [0, span): the whole part of span times a 32-bit fraction, or a 64-bit one if `fine`."""
    product = draw(stream).astype(int64) * span
    if fine:
        product += draw(stream).astype(int64) * span >> 32
    return product >> 32


def is_fine(box: Box) -> bool:
    return max(box.width, box.height) > FINE_SPAN


def random_point(box: Box, stream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return box.x[0] + below(stream, box.width, is_fine(box)), box.y[0] + below(
        stream, box.height, is_fine(box)
    )
