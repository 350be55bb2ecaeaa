"""The library's typed inputs, methods and chain answers are written from the declarations."""

import pytest

from scripts.mirrors import ROOT, WRITERS, source_of


@pytest.mark.parametrize("path", WRITERS)
def test_a_written_module_is_fresh(path):
    assert (ROOT / path).read_text() == source_of(path), "run `make openapi`"
