"""The probes that read the bits of a lattice's rings as they are, many rings at a time.

Read `correlator.py` first. It and `heights.py` stand in for their plain namesakes in `mc/probes/`.
"""
