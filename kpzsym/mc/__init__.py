"""Monte Carlo: the engines that make batches, and the code that sums them to a run.

Read `plan.py` first, which picks the engine for a request, then `runs/engine.py`.
"""
