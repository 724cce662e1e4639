"""The universality classes, and the shapes that their peaks take at long times.

Read `classes.py` first.
"""
