"""The AHR model, whose stationary measure is a matrix product.

Read `formulas.py` first, which has all that is typed in, then `model.py`.
"""
