"""Keeps results independent of the settings of the program that calls kpzsym."""

import numpy as np

# Decorates each entry point that computes in doubles. These are NumPy's defaults: tails underflow
# as a matter of course, and `np.seterr(all="raise")` must not make that an error. The setting holds
# for the calling thread alone, and only during the call.
NUMPY_DEFAULTS: dict = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}
with_numpy_defaults = np.errstate(**NUMPY_DEFAULTS)
