"""Figures in the paper's notation.

They read in grey, and change no Matplotlib setting. Read `results.py` first.
"""
