from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from e2e.deployment import Builds, empty_account


@pytest.fixture(scope="session")
def builds():
    # pytest keeps its last few folders, so the logs go there and the bulky builds do not.
    with TemporaryDirectory(prefix="keystead-builds-") as folder:
        yield Builds(Path(folder))


@pytest.fixture(scope="session")
def deployment(builds, tmp_path_factory):
    with empty_account(builds, tmp_path_factory.getbasetemp() / "ministack.log") as deployed:
        deployed.start()
        yield deployed


def pytest_collection_modifyitems(items):
    """The checks of what a whole run left behind go last."""
    items.sort(key=lambda item: item.path.name == "test_aftermath.py")
