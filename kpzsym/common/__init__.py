"""What every part uses: errors, checks of input, display, progress and the machine's limits.

Nothing here knows any physics. Read `errors.py` first, then `checks.py`.
"""
