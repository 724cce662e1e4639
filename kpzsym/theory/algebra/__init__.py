"""Expressions, with no physics in them: reading them, keeping them short, and evaluating them.

Read `callables.py` first, which turns every formula into numbers, then `tidy.py`.
"""
