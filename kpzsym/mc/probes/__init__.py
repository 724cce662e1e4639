"""The probes that serve any dynamics, since they ask the rings only for what all rings give.

Read `profile.py` first, which is the shortest. A dynamics may have faster ones of its own.
"""
