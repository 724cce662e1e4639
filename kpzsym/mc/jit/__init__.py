"""What compiled kernels are built from: the cache, explicit vectors and random numbers.

Read `cache.py` first.
"""
