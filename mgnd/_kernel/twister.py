"""The random numbers that R gives after `set.seed`, which the authors' samples and starts use.

A stream is the 624 words of a Mersenne Twister, and then its position among them. NumPy has the
same generator, but compiled code cannot read it.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jit import Array, compiled, entry

Integers: TypeAlias = NDArray[np.int64]
WORDS = 624


@entry
def seeded(seed: int) -> Integers:
    """Return the stream of a seed: the last words of 675 steps of a congruential generator."""
    stream = np.full(WORDS + 1, WORDS)
    for step in range(-51, WORDS):
        seed = (69069 * seed + 1) & 0xFFFFFFFF
        stream[max(step, 0)] = seed
    return stream


@compiled
def uniform(stream: Integers) -> float:
    """Draw a number between 0 and 1 (Matsumoto and Nishimura, 1998)."""
    if stream[WORDS] == WORDS:
        stream[WORDS] = 0
        for i in range(WORDS):
            word = (stream[i] & 0x80000000) | (stream[(i + 1) % WORDS] & 0x7FFFFFFF)
            stream[i] = stream[(i + 397) % WORDS] ^ (word >> 1) ^ (0x9908B0DF * (word & 1))
    word = stream[stream[WORDS]]
    stream[WORDS] += 1
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680
    word ^= (word << 15) & 0xEFC60000
    word ^= word >> 18
    return float(max(word, 0.5) / 2**32)


@entry
def uniforms(stream: Integers, count: int) -> Array:
    """Draw so many numbers between 0 and 1."""
    values = np.empty(count)
    for n in range(count):
        values[n] = uniform(stream)
    return values


@entry
def pick(stream: Integers, size: int, count: int) -> Integers:
    """Pick `count` of the places 0 to `size` - 1, without replacement."""
    places, picked = np.arange(size), np.empty(count, np.int64)
    for n in range(count):
        left, bits = size - n, 0
        while 1 << bits < left:
            bits += 1
        drawn = left
        while drawn >= left:
            drawn = 0
            for _ in range(bits // 16 + 1):
                drawn = 65536 * drawn + int(65536 * uniform(stream))
            drawn &= (1 << bits) - 1
        picked[n], places[drawn] = places[drawn], places[left - 1]
    return picked


@compiled
def redraw_memberships(stream: Integers, places: Integers, z: Array) -> None:
    """Share out each observation in proportion to a uniform number for each component.

    `places` holds the column of `z` of each observation, in the order of the data.
    """
    drawn, totals = np.empty((z.shape[0], places.size)), np.zeros(places.size)
    for k in range(z.shape[0]):
        for n in range(places.size):
            drawn[k, n] = uniform(stream)
            totals[n] += drawn[k, n]
    z[:, :] = 0.0
    for k in range(z.shape[0]):
        for n in range(places.size):
            z[k, places[n]] += drawn[k, n] / totals[n]
