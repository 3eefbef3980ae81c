"""Random streams: xoshiro128++, started from Philox4x32-10 of (seed, trial, stream).

Philox needs no state, so any lane can start any trial. xoshiro then draws without a multiplication.
"""

from typing import TypeAlias

import numpy as np
from numpy import float32, int32, uint32, uint64

from cpu_fallback.jit import inline
from cpu_fallback.simd import convert, load, multiply_high, store, store_where, view, where
from cpu_fallback.vector import Floats, Ints, Mask, Shape, Words

Stream: TypeAlias = tuple[Words, Words, Words, Words]

STREAM_WORDS = 4
FINE_SPAN = 2**18
"""Above this many choices one word is too coarse, and `below` draws two."""


@inline
def seed_stream(words: np.ndarray, row: int, lane: int, seed: int, trial: int, stream: int) -> None:
    """Philox4x32-10 (Salmon et al. 2011) with the seed as its key."""
    half = uint64(32)
    low = uint64(0xFFFFFFFF)
    key0, key1 = uint64(seed) & low, uint64(seed) >> half
    a, b, c, d = uint64(trial) & low, uint64(trial) >> half, uint64(stream), uint64(0)
    for _ in range(10):
        first, second = uint64(0xD2511F53) * a, uint64(0xCD9E8D57) * c
        a, b, c, d = (second >> half) ^ b ^ key0, second & low, (first >> half) ^ d ^ key1, first & low
        key0, key1 = (key0 + uint64(0x9E3779B9)) & low, (key1 + uint64(0xBB67AE85)) & low
    words[row, lane], words[row + 1, lane], words[row + 2, lane], words[row + 3, lane] = a, b, c, d


@inline
def load_stream(shape: Shape, words: np.ndarray, row: int) -> Stream:
    return (
        load(shape, words, row, uint32),
        load(shape, words, row + 1, uint32),
        load(shape, words, row + 2, uint32),
        load(shape, words, row + 3, uint32),
    )


@inline
def store_stream_where(words: np.ndarray, row: int, mask: Mask, stream: Stream) -> None:
    for index in range(len(stream)):
        store_where(words, row + index, mask, stream[index])


@inline
def store_stream(words: np.ndarray, row: int, stream: Stream) -> None:
    store(words, row, stream[0])
    store(words, row + 1, stream[1])
    store(words, row + 2, stream[2])
    store(words, row + 3, stream[3])


@inline
def draw(stream: Stream) -> tuple[Stream, Words]:
    """xoshiro128++ (Blackman and Vigna 2021)."""
    a, b, c, d = stream
    total = a + d
    word = (total << 7 | total >> 25) + a
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << 9), d << 11 | d >> 21), word


@inline
def uniform(stream: Stream, scale: float) -> tuple[Stream, Floats]:
    """A number in [0, scale)."""
    stream, word = draw(stream)
    return stream, convert(view(word >> 8, int32), float32) * (float32(scale) * float32(2.0**-24))


@inline
def below(stream: Stream, span: Words, fine: bool | None) -> tuple[Stream, Ints]:
    """An integer in [0, span): the whole part of span times a 32-bit fraction, or a 64-bit one if `fine`."""
    stream, word = draw(stream)
    whole = multiply_high(word, span)
    if fine is not None and fine:
        stream, tail = draw(stream)
        fraction = word * span
        whole = where(fraction + multiply_high(tail, span) < fraction, whole + 1, whole)
    return stream, view(whole, int32)
