"""Models, their stationary measures and hydrodynamics, scaling functions and classes."""
