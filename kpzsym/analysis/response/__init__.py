"""What experiments read: spectra and transport coefficients, of a run or at one loop.

Read `spectra.py` first, then `green_kubo.py`.
"""
