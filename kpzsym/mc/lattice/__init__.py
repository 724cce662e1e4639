"""The dynamics of lattice models, which moves hundreds of rings at once, one in each bit.

Read `dynamics.py` first, then `evolution.py`. `samplers/` draws stationary rings, and `probes/`
measures them without unpacking their bits.
"""
