"""The files that kpzsym reads and writes: NetCDF results, TOML models and lists of points.

Read `storage.py` first. Every path goes through `paths.py`, and every write through `output.py`.
"""
