import zlib

import numpy as np
import pytest


@pytest.fixture
def random(request):
    """A generator for the seed that `drawn.sweep` gives. Each sweep has draws of its own."""
    return np.random.default_rng([request.param, zlib.crc32(request.node.originalname.encode())])


def pytest_itemcollected(item):
    # Drawn states are condensed or tied now and then, and the runs are far too short.
    item.add_marker(pytest.mark.filterwarnings("ignore::UserWarning"))
