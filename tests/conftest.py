import gc
import os

# Tests run in parallel processes; BLAS threads on top of those only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# SymPy and numba make so many objects that the usual rate of collection takes a sixth of the time.
gc.set_threshold(100_000)
