import pytest

from tests.io.member_files import saved


@pytest.fixture
def write(tmp_path):
    """Saves text, whose lines may be parted by bars, and gives its path."""
    return lambda text: saved(text, tmp_path / "t.csv")
