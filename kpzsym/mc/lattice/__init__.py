"""The engine of lattice models, which samples, evolves and measures hundreds of rings at once.

Read `engine.py` first. It draws rings with `samplers/`, evolves them with `dynamics.py`, and
measures them with `correlator.py` and `heights.py`.
"""
