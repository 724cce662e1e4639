"""The engine of lattice models, which samples, evolves and measures 512 rings at once.

Read `engine.py` first.
"""
