"""From rates to coupled KPZ equations, in SymPy. Read `models/base.py` first.

`algebra` handles expressions, `hydro` derives v, R and G from any densities and currents, `scaling`
gives the classes and their peaks, and `models` supplies the densities and currents.
"""
