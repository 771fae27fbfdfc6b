import pytest

import kitbash
from exported import menagerie


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """The menagerie, its output folder after a move, and its report."""
    asset, home = menagerie(), tmp_path_factory.mktemp("written")
    report = kitbash.convert(asset, home / "first")
    return asset, (home / "first").rename(home / "moved here"), report
