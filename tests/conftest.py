import os
from pathlib import Path

import pytest
from hypothesis import settings

# Test processes share the cores, so idle threads must sleep and not spin.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tp2._core import vector  # the libraries that it loads read those variables

settings.register_profile("tp2", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("tp2")


@pytest.fixture(scope="session")
def real_files():
    """The folder of publishers' files, which cannot ship with the project."""
    folder = os.environ.get("TP2_REAL_FILES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TP2_REAL_FILES does not name a folder")
    return Path(folder).resolve()


@pytest.fixture(params=vector.PATHS)
def path(request):
    """Runs the test on each compilation of the inner loops that this machine has."""
    before = vector.path()
    vector.use(request.param)
    yield request.param
    vector.use(before)
