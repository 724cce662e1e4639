"""Molecular dynamics of anharmonic chains: by time steps, or from collision to collision.

Read `dynamics.py` first.
"""
