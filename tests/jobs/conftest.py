import pytest

from tests.support.jobs import LONG


@pytest.fixture(scope="session")
def undisturbed(api):
    return api.result(api.submit(LONG))
