"""What a model is, what its states are, and a folder for each family of models.

Read `base.py` first, and then `parts.py`, which states what a model must supply.
"""
