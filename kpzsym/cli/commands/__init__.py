"""One module for each command, with the function `command`. Read `merge.py` first, the shortest."""
