"""Anharmonic chains, whose coefficients are cumulants of the Gibbs measure.

Read `model.py` first.
"""
