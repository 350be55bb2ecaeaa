"""Programs written against each release's Python."""

import importlib
import inspect
import json
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
from app.pricing.curves import FlatCurve, MeanPath
from app.pricing.diffusion import DiffusionRates
from app.pricing.gaussian import Factor, GaussianRates
from app.pricing.models import MODELS, HullWhite
from app.pricing.steps import step_function
from app.service.greeks import greeks_work
from app.service.pricing import price_work
from app.service.requests import PriceRequest

from app.released.names import MOVED, RENAMED, SPLIT
from stochrate.base import limits
from tests.support.requests import EXAMPLES, model, request

NAMES = {
    f"{path.stem} {module}": names
    for path in Path(__file__).parent.glob("names_*.json")
    for module, names in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize("listed", sorted(NAMES))
def test_every_released_name_is_there_and_takes_its_arguments(listed):
    module = listed.split()[1]
    for name, released in NAMES[listed].items():
        found = getattr(importlib.import_module(module), name, None)
        found = importlib.import_module(f"{module}.{name}") if found is None else found
        assert [
            member for member in released.get("members", ()) if not hasattr(found, member)
        ] == []
        if "parameters" in released:
            inspect.signature(found).bind(**dict.fromkeys(released["parameters"]))
            order = list(inspect.signature(found).parameters)
            assert order[: len(released["parameters"])] == released["parameters"], name


def test_every_entry_of_the_forwarding_table_leads_somewhere():
    for old in (*MOVED, *SPLIT):
        with pytest.raises(AttributeError):
            _ = importlib.import_module(f"app.{old}").no_such_name
    for old, new in RENAMED.items():
        found, expected = (
            getattr(importlib.import_module(module), name)
            for module, _, name in (f"app.{old}".rpartition("."), new.rpartition("."))
        )
        assert found is expected
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("app.pricing.no_such_module")


def test_a_name_that_is_set_by_its_old_path_is_the_one_that_is_used():
    usual = limits.PATHS
    with mock.patch("app.limits.PATHS", 7):
        assert limits.PATHS == 7
    assert usual == limits.PATHS


def test_a_built_in_models_dynamics_answer_as_they_did():
    dynamics = HullWhite(**EXAMPLES["hull_white"]).dynamics()
    by_hand = GaussianRates(step_function(0.2), FlatCurve(0.05), (Factor(0.1, 0.02, 0.3),))
    for found in (dynamics, by_hand):
        assert isinstance(found, GaussianRates)
        assert not isinstance(found, DiffusionRates)
        assert found.log_discount(2.0) == -0.1
        assert found.forward_variance(1.0) == pytest.approx(0.20318652549271468**2, rel=1e-14)
        assert found.with_correlation(-0.5).factors == (Factor(0.1, 0.02, -0.5),)
    cir = MODELS["cir"](**EXAMPLES["cir"])
    assert cir.dynamics().trend == MeanPath(initial_rate=0.11, pull=0.14, mean_reversion=2)
    assert MODELS["cir"].methods == cir.methods == ("fourier", "pde", "expansion")


@dataclass(frozen=True)
class WithSpread(GaussianRates):
    spread: float = 0.0

    def log_discount(self, time):
        return super().log_discount(time) - self.spread * time


class Risky(HullWhite):
    methods = ("analytic",)

    def dynamics(self):
        factor = Factor(self.mean_reversion, self.rate_volatility, self.correlation)
        volatility = step_function(self.equity_volatility)
        return WithSpread(volatility, FlatCurve(self.curve), (factor,), spread=0.01)


def test_what_a_subclass_of_the_dynamics_overrides_is_honoured():
    own = PriceRequest(**request("hull_white") | {"model": Risky(**EXAMPLES["hull_white"])})
    found = greeks_work(own).run()
    expected = greeks_work(PriceRequest(**request(model("hull_white", curve=0.06)))).run()
    assert found["price"] == pytest.approx(expected["price"], rel=1e-14)
    assert found["sensitivities"] == pytest.approx(expected["sensitivities"], rel=1e-12)
    with pytest.raises(ValueError, match="use analytic"):
        price_work(own.model_copy(update={"method": "pde"}))
