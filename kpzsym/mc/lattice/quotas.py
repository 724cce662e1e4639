"""Lets each ring make its own number of a leg's attempts.

The attempts are cut into stretches, and a ring makes all of a stretch or none of it. All rings make
the first. The others have the lengths 1, 2, 4, … and a remainder, which add up to any number.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.cache import kernel
from ..jit.streams import Words
from .strips import STRIP, WORDS

Counts = NDArray[np.int64]


def attempt_counts(random: np.random.Generator, mean: float, strips: int) -> Counts:
    """Draw each ring's number of attempts. It is Poisson, since time is continuous."""
    return random.poisson(mean, (strips, STRIP))


@kernel
def stretches(counts: Counts) -> tuple[Counts, Words]:
    """Return where each stretch ends, and the rings that make it, as ``[strip, stretch, word]``."""
    fewest, most = counts.min(), counts.max()
    digits = 0
    while 2 << digits <= most - fewest:
        digits += 1
    remainder = most - fewest - (2**digits - 1)
    ends = np.empty(digits + 2, np.int64)
    ends[0], ends[1] = fewest, fewest + remainder
    for digit in range(digits):
        ends[digit + 2] = ends[digit + 1] + 2**digit

    # Bit i of a ring's choice says whether it makes stretch i.
    makers, choices = np.empty((len(counts), len(ends), WORDS), np.uint64), np.empty(64, np.int64)
    for strip in range(len(counts)):
        for word in range(WORDS):
            rings = counts[strip, 64 * word :]
            for ring in range(64):
                extra = rings[ring] - fewest
                choices[ring] = 4 * (extra - remainder) + 3 if extra >> digits else 4 * extra + 1
            for stretch in range(len(ends)):
                bits = 0
                for ring in range(64):
                    bits |= (choices[ring] >> stretch & 1) << ring
                makers[strip, stretch, word] = bits
    return ends, makers
