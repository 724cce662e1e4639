"""The stationary measures that a gas may have: products, and Markov chains along the ring.

Read `family.py` first. `site_weights.py` and `pair_weights.py` decide whether there is one, and
`product.py` and `markov.py`, with the files that they name, give its formulas.
"""
