"""Figures in the paper's notation, drawn from plain arrays.

They read in grey, and change no Matplotlib setting. Read `canvas.py` first.
"""
