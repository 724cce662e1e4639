"""Models that are typed in as currents and a susceptibility.

Read `model.py` first.
"""

from .model import Hydrodynamics as Hydrodynamics
