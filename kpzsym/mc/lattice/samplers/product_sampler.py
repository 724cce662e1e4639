"""Samples a product measure, several sites at a time."""

import functools
import math

import numpy as np

from ....theory.models.gas.measures.product import ProductMeasure
from ...jit.cache import kernel
from ...jit.streams import Words, alias_table, choose, step
from ...jit.vectors import copy16
from .sampler import WORD, Sampler, Sites

_PRODUCT_WORDS = 4096  # so that their table stays in the processor's cache


def product_sampler(measure: ProductMeasure, L: int) -> Sampler:
    site = np.array(measure.probabilities) / math.fsum(measure.probabilities)
    size = max(size for size in range(1, WORD) if site.size**size <= _PRODUCT_WORDS)
    words = np.zeros((site.size**size, WORD), np.uint8)
    words[:, :size] = np.indices((site.size,) * size).reshape(size, -1).T
    weights = functools.reduce(np.multiply.outer, [site] * size).ravel()
    return Sampler(L, site, _fill_product, (alias_table(weights), words, size))


@kernel
def _fill_product(
    sites: Sites, L: int, count: int, stream: Words, alias: Words, words: Sites, size: int
) -> None:
    state = stream[0], stream[1], stream[2], stream[3]
    for ring in range(count):
        for start in range(ring * L, (ring + 1) * L, size):
            draw, state = step(state)
            copy16(sites, start, words, choose(alias, draw))
    stream[0], stream[1], stream[2], stream[3] = state
