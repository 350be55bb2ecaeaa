"""Modules added to a copy of the package, with no other edit: the docs' three, and a contract with legs."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support.docs import DOCS, blocks
from tests.support.processes import ROOT, Server
from tests.support.requests import CURVE, EXAMPLES, model, request

# Where an earlier release had users put it, and with that release's imports.
GAP_PUT = '''# app/pricing/contracts/gap_put.py
from typing import Annotated, Literal

from app.pricing.contracts.base import KIND, FormulaContract
from app.pricing.fields import Money, example
from app.pricing.numerics.legs import Legs


class GapPut(FormulaContract):
    """Pays the strike less the stock, if that ends below the trigger."""

    model_config = example(kind="gap_put", expiry=1, strike=90, trigger=110)

    kind: Annotated[Literal["gap_put"], KIND]
    strike: Money
    """In money."""
    trigger: Money
    """In money."""

    def legs(self) -> Legs:
        return Legs(-1.0, self.trigger, self.expiry, asset=-1.0, cash=self.strike)
'''
TWO_STATES = {"process": "two_states", "calm": 0.1, "wild": 0.3}
RELEASED_MODELS = ("merton", "wilhelm", "ckls", "g2")


def with_option(chosen, **option):
    return request(chosen) | {"option": option}


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    for package in ("app", "stochrate"):
        shutil.copytree(ROOT / package, folder / package)
    for module in (*blocks(DOCS["architecture.md"], "python"), GAP_PUT):
        path = folder / module.partition("\n")[0].removeprefix("# ")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(module)
    (folder / "app" / "pricing" / "models").mkdir()
    for name in RELEASED_MODELS:
        source = (Path(__file__).parents[1] / "released" / "models" / f"{name}.txt").read_text()
        own = source.replace(f'"{name}"', f'"own_{name}"').replace("class ", "class Own")
        for renamed in ("_KungLeeRates", "PositiveRateModel", "RateFactor"):
            own = own.replace(f"class Own{renamed}", f"class {renamed}")
        (folder / "app" / "pricing" / "models" / f"own_{name}.py").write_text(own)
    with Server(folder, variables={"PYTHONPATH": str(folder)}) as server:
        yield server.api


@pytest.mark.parametrize("name", ["hull_white", "cir"])
def test_a_contract_pays_on_its_own_dates_along_each_path(extended, name):
    chosen, times = model(name, rate_volatility=0.05, correlation=0.6), [0.5, 2, 4]
    body = with_option(chosen, kind="coupon_strip", level=105, times=times, expiry=5)
    found = extended.simulate(body, paths=1 << 16, greeks=True)
    digitals = [
        extended.ok("/greeks", request(chosen, kind="digital", strike=105, expiry=t)) for t in times
    ]
    allowed = 4 * found["standard_error"] + found["discretization_error"]
    assert allowed < 0.01
    assert found["price"] == pytest.approx(sum(one["price"] for one in digitals), abs=allowed)
    for greek in ("delta", "vega", "rho"):
        error = found["greek_standard_errors"][greek]
        exact = sum(one["greeks"][greek] for one in digitals)
        assert found["greeks"][greek] == pytest.approx(exact, abs=4 * error)
        assert error < 0.1 * abs(exact)
    assert extended.refusal("/price", body)[0] == "option.kind"
    late = with_option(chosen, kind="coupon_strip", level=105, times=[6], expiry=5)
    assert extended.refusal("/simulate", late)[0] == "option.times"


@pytest.mark.parametrize("name", ["hull_white", "cir"])
def test_a_contract_with_legs_has_every_route(extended, name):
    body = with_option(name, kind="gap_put", strike=90, trigger=110, expiry=1)
    found = extended.ok("/greeks", body)
    put, digital = (
        extended.ok("/greeks", request(name, type="put", strike=110, **kind))
        for kind in ({}, {"kind": "digital", "amount": 20})
    )
    # It is worth less than nothing, which no bound made for other contracts may hide.
    assert found["price"] == pytest.approx(put["price"] - digital["price"], abs=1e-8)
    assert found["price"] < 0
    for greek, value in found["greeks"].items():
        assert value == pytest.approx(put["greeks"][greek] - digital["greeks"][greek], rel=1e-4)
    assert extended.ok("/bias", body)["price"] == found["price"]
    assert extended.simulate(body)["price"] == pytest.approx(found["price"], abs=2e-3)


def test_the_schema_and_the_list_of_models_have_them(extended):
    schemas = extended.get("/openapi.json").json()["components"]["schemas"]
    kinds = schemas["PriceRequest"]["properties"]["option"]["oneOf"]
    assert {"CouponStrip", "GapPut"} < {kind["$ref"].split("/")[-1] for kind in kinds}
    assert schemas["CouponStrip"]["properties"]["level"]["description"] == "In money."
    assert {"TwoStates", "BrennanSchwartz"} < schemas.keys()
    listed = {entry["name"]: entry for entry in extended.get("/models").json()["models"]}
    support = {row["kind"]: row for row in listed["brennan_schwartz"]["support"]}
    assert support["gap_put"]["methods"] == ["fourier", "pde", "expansion"]
    assert (support["coupon_strip"]["methods"], support["coupon_strip"]["simulate"]) == ([], True)


def test_a_rate_model(extended):
    shared = {"equity_volatility": 0.2, "correlation": 0.3, "mean_reversion": 0.5}
    own = shared | {"name": "brennan_schwartz", "rate": 0.04, "rate_volatility": 0.3}
    same = model("ckls", **shared, initial_rate=0.04, long_run_rate=0.04, rate_volatility=0.3)
    for option in ({}, {"type": "put", "exercise": "american"}):
        assert extended.price(request(own, **option)) == extended.price(request(same, **option))
    found, expected = (extended.ok("/greeks", request(chosen)) for chosen in (own, same))
    both = expected["sensitivities"]["initial_rate"] + expected["sensitivities"]["long_run_rate"]
    assert found["sensitivities"]["rate"] == pytest.approx(both, rel=1e-5)


@pytest.mark.parametrize("name", ["black_scholes", "hull_white", "g2"])
@pytest.mark.parametrize("expiry", [0, 2])
def test_a_volatility_process(extended, name, expiry):
    def greeks(volatility):
        body = request(model(name, equity_volatility=volatility), strike=90, expiry=expiry)
        return extended.ok("/greeks", body)

    found, states = greeks(TWO_STATES), [greeks(0.1), greeks(0.3)]
    assert found["method"] == "fourier"
    assert found["price"] == pytest.approx(np.mean([one["price"] for one in states]), abs=1e-7)
    for greek, value in found["greeks"].items():
        assert value == pytest.approx(np.mean([one["greeks"][greek] for one in states]), rel=1e-4)
    halves = {"calm": states[0]["greeks"]["vega"] / 2, "wild": states[1]["greeks"]["vega"] / 2}
    assert found["sensitivities"]["equity_volatility"] == pytest.approx(halves, rel=1e-4)


def test_a_process_is_refused_wherever_it_has_no_provider(extended):
    def mixed(name, **option):
        return request(EXAMPLES[name.removeprefix("own_")], **option) | {
            "model": model(name.removeprefix("own_"), equity_volatility=TWO_STATES) | {"name": name}
        }

    field, message = extended.refusal("/price", mixed("cir"))
    assert field == "model.equity_volatility"
    assert "hull_white" in message
    assert "ckls" not in message
    assert extended.refusal("/price", mixed("ho_lee", exercise="american"))[0] == "option.exercise"
    assert "use fourier" in extended.refusal("/price", mixed("ho_lee") | {"method": "analytic"})[1]
    assert "/price takes" in extended.refusal("/simulate", mixed("ho_lee"))[1]
    assert "cannot be the process" in extended.refusal("/price", mixed("own_merton"))[1]
    percent = request(model("ho_lee", equity_volatility=TWO_STATES | {"wild": 30}))
    assert extended.refusal("/price", percent)[0] == "model.equity_volatility.wild"


@pytest.mark.parametrize("name", RELEASED_MODELS)
def test_a_model_module_of_release_1_loads_and_gives_the_same_answers(extended, name):
    chosen = EXAMPLES[name] | ({"curve": CURVE} if "curve" in EXAMPLES[name] else {})
    stock = {"spot": 100, "dividends": [{"time": 0.4, "amount": 2}]}
    listed = {entry["name"]: entry for entry in extended.get("/models").json()["models"]}
    # The release's g2 declares that it has no method but the formula.
    methods = listed[f"own_{name}"]["methods"]
    assert methods == (["analytic"] if name == "g2" else listed[name]["methods"])
    assert name == "g2" or listed[f"own_{name}"]["support"] == listed[name]["support"]
    priced = request(chosen, stock)
    scenario = {"times": [1, 2], "stock": stock, "scenario": {"time": 0.2, "short_rate": 0.04}}
    bodies = [("/greeks", priced | {"method": method}) for method in methods]
    for route, body in (*bodies, ("/bias", priced), ("/term-structure", scenario)):
        own = extended.ok(route, body | {"model": chosen | {"name": f"own_{name}"}})
        assert own == extended.ok(route, body | {"model": chosen})
    asian = request(chosen, stock, kind="asian", fixing_times=[0.3, 1])
    own = extended.simulate(asian | {"model": chosen | {"name": f"own_{name}"}}, paths=512)
    assert own == extended.simulate(asian, paths=512)
