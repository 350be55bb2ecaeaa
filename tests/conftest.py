import os

import pytest

from tests.support.processes import Api, Server
from tests.support.secured import KEYS, ORIGIN, PREFIX

# The matrices are small, and the tests' processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SLOW_FOLDERS = ("jobs", "web", "project", "released")


def pytest_collection_modifyitems(items):
    """Slow files go first, so that no process is left with them while the others idle."""
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), workers=2) as started:
        yield started


@pytest.fixture(scope="session")
def api(request):
    """The service over HTTP. TEST_SERVICE_URL points the tests at one that is already running."""
    if url := os.environ.get("TEST_SERVICE_URL"):
        with Api(url) as client:
            yield client
    else:
        yield request.getfixturevalue("server").api


@pytest.fixture(scope="session")
def secured(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("secured"),
        api_keys=" , ".join(KEYS),
        cors_origins=ORIGIN,
        root_path=PREFIX,
    ) as started:
        yield started
