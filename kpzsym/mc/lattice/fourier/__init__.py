"""The correlator's sums over a batch of rings, as exact integers, by Fourier transforms.

Read `plain.py` first, which does the same in ten lines of NumPy. `products.py` leads the fast way,
through `spectra.py` and `transform.py`.
"""
