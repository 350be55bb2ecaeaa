"""The functions in process, the client's methods and the routes are one interface."""

import dataclasses
import inspect
import io
import pickle
import subprocess
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest

import stochrate
from stochrate import inputs
from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.models import MODELS
from tests.support.docs import SPEC
from tests.support.histories import business_days, simulated_history
from tests.support.requests import CURVE, EXAMPLES, as_parts, chain, model, numbers, request

SCHEMAS = SPEC["components"]["schemas"]
OPERATIONS = {
    operation["operationId"]: (path, operation)
    for path, methods in SPEC["paths"].items()
    for operation in methods.values()
}
# The client's methods for jobs serve every kind.
SAME_METHOD = {"get_any_job", "cancel_any_job", "any_job_events"}
ONLY_OVER_HTTP = {"get_job", "cancel_job", "job_events", "list_jobs", "health", "ready", "metrics"}
ONLY_OVER_HTTP |= SAME_METHOD
BODIES = [
    pytest.param(name, path, media_type, example["value"], id=f"{name} {label}")
    for name, (path, operation) in OPERATIONS.items()
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items()
    for label, example in content.get("examples", {}).items()
    # A kind of contract travels alike to every route, and its Greeks may take seconds.
    if label not in CONTRACTS or name not in ("greeks", "bias")
]


def test_every_route_has_its_function_and_its_method():
    functions = {name for name in stochrate.__all__ if inspect.isroutine(getattr(stochrate, name))}
    methods = {name for name in dir(stochrate.Client) if not name.startswith("_")}
    assert functions == OPERATIONS.keys() - ONLY_OVER_HTTP
    assert methods == OPERATIONS.keys() - SAME_METHOD | {
        "submit",
        "submit_portfolio",
        "wait",
        "close",
    }


@pytest.mark.parametrize("name", sorted(OPERATIONS.keys() - ONLY_OVER_HTTP))
def test_the_keywords_are_the_bodys_fields(name):
    function, keywords = getattr(stochrate, name), set()
    for parameter in inspect.signature(function).parameters.values():
        is_rest = parameter.kind is parameter.VAR_KEYWORD
        keywords |= (
            {*get_type_hints(get_args(parameter.annotation)[0])} if is_rest else {parameter.name}
        )
    schemas = [
        c["schema"]
        for c in OPERATIONS[name][1].get("requestBody", {"content": {}})["content"].values()
    ]
    resolved = [SCHEMAS.get(schema.get("$ref", "").split("/")[-1], schema) for schema in schemas]
    assert keywords - {"progress"} == {
        field for schema in resolved for field in schema.get("properties", ())
    } - {"request"}


def test_the_typed_objects_have_the_schemas_fields():
    renamed = {"Curve": "CurveQuotes", "Steps": "VolatilitySteps"}
    typed = {n for n in stochrate.__all__ if dataclasses.is_dataclass(getattr(inputs, n, None))}
    assert {kind.__name__ for kind in (*MODELS.values(), *CONTRACTS.values())} < typed
    for name in typed - {"Model", "Contract"}:
        fields = {field.name for field in dataclasses.fields(getattr(stochrate, name))}
        assert fields == SCHEMAS[renamed.get(name, name)]["properties"].keys(), name
    for name, kind in MODELS.items():
        fields = {key: value for key, value in EXAMPLES[name].items() if key != "name"}
        assert getattr(stochrate, kind.__name__)(**fields).name == name


@pytest.mark.parametrize(("name", "path", "media_type", "body"), BODIES)
def test_both_paths_give_the_routes_answer(api, desk, name, path, media_type, body):
    is_form = media_type != "application/json"
    content = {"files": as_parts(body)} if is_form else {"json": body}
    sent = api.post(path, headers={"Prefer": "wait=60"}, **content)
    expected = sent.json()["result"] if name == "simulate" else sent.json()
    keywords = {key: item.encode() if "\n" in str(item) else item for key, item in body.items()}
    here, there = (getattr(library, name)(**keywords) for library in (stochrate, desk))
    assert here == there
    assert here.model_dump(exclude_unset=True) == expected


def test_a_long_chain_takes_the_direct_way_to_the_same_answer(desk):
    body = chain(model("g2", curve=CURVE), strike=np.linspace(50, 150, 26_000), expiry=20)
    here, there = stochrate.greeks_chain(**body), desk.greeks_chain(**body)
    pd.testing.assert_frame_equal(here.to_pandas(), there.to_pandas())
    assert here.warnings == there.warnings != []
    assert {"key_rates.1.2", "sensitivities.factors.1.correlation"} < set(here.to_pandas())
    here.discount_factor[0] = 0
    assert here.discount_factor[1] > 0


def test_numpy_dates_and_frames_mean_what_their_json_means(library, api):
    days = ["2025-06-20", "2026-01-16"]
    dividends = [{"time": "2025-05-02", "amount": 1.5}]
    curve = {"times": ["90D", "730D"], "zero_rates": [0.04, 0.05]}
    body = chain(model("ho_lee", curve=curve), strike=[95, 105], expiry=days, type=["put", "call"])
    body |= {"stock": {"spot": 100, "dividends": dividends}, "valuation_date": "2025-03-18"}
    expected = api.ok("/price/chain", body)["price"]
    frame = pd.DataFrame(body["options"], index=[7, 3]).astype({"type": "category"})
    forms = [
        pd.to_datetime(days),
        pd.to_datetime(days).as_unit("ns").tz_localize("America/New_York"),
        np.array(days, "datetime64[ns]"),
        [date.fromisoformat(day) for day in days],
    ]
    for expiries, today in zip(
        forms,
        (
            date(2025, 3, 18),
            datetime(2025, 3, 18),
            np.datetime64("2025-03-18"),
            pd.Timestamp(2025, 3, 18),
        ),
        strict=True,
    ):
        found = library.price_chain(
            options=frame.assign(expiry=expiries),
            stock=stochrate.Stock(spot=np.int32(100), dividends=pd.DataFrame(dividends)),
            model=stochrate.HoLee(
                equity_volatility=Decimal("0.2"),
                correlation=np.float64(0.3),
                curve=stochrate.Curve(
                    times=(timedelta(90), np.timedelta64(730, "D")),
                    zero_rates=pd.Series([0.04, 0.05]),
                ),
                rate_volatility=0.02,
            ),
            valuation_date=today,
        )
        assert found.price.tolist() == expected


@pytest.mark.parametrize(
    ("name", "body", "code", "fields"),
    [
        (
            "price",
            request("cir", strike=-1, type="cal"),
            "invalid_input",
            ["option.type", "option.strike"],
        ),
        ("price", request("wilhelm", exercise="american"), "not_applicable", ["option.exercise"]),
        ("price", request("cir", expiry=date(2030, 1, 1)), "invalid_input", ["option.expiry"]),
        ("price", request("cir") | {"tolerance": np.nan}, "invalid_input", ["tolerance"]),
        ("price", request("cir") | {"metod": "pde"}, "invalid_input", ["metod"]),
        ("price", request("cir", strike=object()), "invalid_input", ["option.strike"]),
        ("price", request("cir", strike=10**400), "invalid_input", ["option.strike"]),
        (
            "price",
            request("cir", expiry=datetime(2025, 1, 1, 8))
            | {"valuation_date": datetime(2025, 1, 1, 9)},
            "invalid_input",
            ["option.expiry"],
        ),
        (
            "price_chain",
            chain(strike=np.array([100, np.nan])),
            "invalid_input",
            ["options.strike.1"],
        ),
        (
            "price_chain",
            chain(expiry=pd.to_datetime([None])),
            "invalid_input",
            ["options.expiry.0"],
        ),
        (
            "simulate",
            request("cir") | {"simulation": {"paths": 10**10}},
            "limit_exceeded",
            ["simulation.paths"],
        ),
        ("calibrate_curve", {"curve": b"no table"}, "invalid_input", ["curve"]),
        ("calibrate_curve", {"curve": "no/such/file.csv"}, "invalid_input", ["curve"]),
        ("calibrate_curve", {"curve": bytes(9 << 20)}, "limit_exceeded", ["curve"]),
    ],
)
def test_a_refusal_is_the_same_on_both_paths(desk, name, body, code, fields):
    errors = []
    for library in (stochrate, desk):
        with pytest.raises(stochrate.InputError) as raised:
            getattr(library, name)(**body)
        errors.append(pickle.loads(pickle.dumps(raised.value)))
    here, there = ((type(error), error.code, error.fields, str(error)) for error in errors)
    assert here == there
    assert here[1:3] == (code, fields)


def test_a_history_from_series_or_from_files(library, tmp_path):
    prices, rates = simulated_history(model("vasicek", rate_volatility=0.01), 300)[0]
    days = pd.to_datetime(business_days(300))
    stock, bills = pd.Series(prices, days, name="close"), pd.Series(rates, days, name="rate")
    stock.iloc[20] = np.nan
    stock.to_csv(tmp_path / "stock.csv", index_label="date")
    from_series = library.calibrate_history(model="vasicek", stock=stock, rates=bills.to_frame())
    from_files = library.calibrate_history(
        model="vasicek",
        stock=tmp_path / "stock.csv",
        rates=io.StringIO(bills.to_csv(index_label="date")),
        rate_unit="decimal",
        periods_per_year=252,
    )
    assert from_series.observations == 299
    assert numbers(from_files.model_dump()) == pytest.approx(numbers(from_series.model_dump()))
    assert library.price(**request(from_files.model)).price > 0


def test_answers_with_rows_become_data_frames():
    call = request("hull_white")
    batch = stochrate.greeks_batch(requests=[call, request("cir", strike=-1)]).to_pandas()
    assert batch["greeks.delta"][0] == stochrate.greeks(**call).greeks.delta
    assert batch["error"].isna().tolist() == batch["price"].notna().tolist() == [True, False]
    x, y = (
        stochrate.Axis(field="option.strike", values=[90, 100, 110]),
        {"field": "option.expiry", "values": [2, 1]},
    )
    cells = (
        stochrate.bias_surface(**call, x=x, y=y)
        .to_pandas()
        .set_index(["option.strike", "option.expiry"])
    )
    assert cells["price"][100, 1] == stochrate.price(**call).price
    curve = stochrate.term_structure(model=call["model"], times=np.array([1, 2])).to_pandas()
    assert curve.to_dict("list")["zero_rates"] == [0.05, 0.05]
    rates = stochrate.HoLee(correlation=0, curve=0.05, rate_volatility=0)
    implied = stochrate.implied_volatility_chain(
        **chain() | {"model": rates}, price=[5.573526, 500]
    )
    assert implied.to_pandas()["equity_volatility"][0] == pytest.approx(0.2, abs=1e-7)
    assert implied.to_pandas()["error"][1] == "above_upper_bound"
    paths = stochrate.simulate(**call, simulation={"paths": 64, "sample_paths": 2}).sample_paths
    assert paths.to_pandas().groupby("path")["stock"].last().tolist() == paths.stock[:, -1].tolist()
    support = stochrate.models().to_pandas()
    assert support.query("model == 'wilhelm'")["exercise"].unique().tolist() == ["european"]


def test_what_models_lists_is_what_is_priced():
    for entry in stochrate.models().models:
        for kind, contract in CONTRACTS.items():
            for variant in contract.variants():
                option = variant.model_dump(exclude_none=True)
                option |= {"exercise_times": [0.5]} if variant.exercise_style == "bermudan" else {}
                body = request(entry.name) | {"option": option}
                rows = [
                    r
                    for r in entry.support
                    if (r.kind, r.exercise) == (kind, variant.exercise_style)
                ]
                methods = ("analytic", "fourier", "pde", "expansion", "as_published")
                priced = [m for m in methods if works(stochrate.price, body | {"method": m})]
                simulated = works(stochrate.simulate, body | {"simulation": {"paths": 32}})
                listed = [(row.methods, row.simulate) for row in rows] or [([], False)]
                assert listed == [(priced, simulated)], (entry.name, option)


def works(function, body):
    try:
        function(**body)
    except stochrate.NotApplicableError:
        return False
    return True


def test_the_import_loads_nothing_heavy_and_pricing_needs_no_server(tmp_path):
    program = f"""
import sys, stochrate
def loaded(*names): return [name for name in names if name in sys.modules]
stochrate.HullWhite(correlation=0, curve=0, mean_reversion=0, rate_volatility=0)
assert not loaded("numba", "scipy", "pandas", "httpx", "stochrate.pricing")
stochrate.price(**{request("hull_white")})
from stochrate.pricing.numerics import compiling
assert {{function._ufunc is None for function in compiling._ELEMENTWISE}} == {{True, False}}
stochrate.simulate(**{request("hull_white")})
assert not loaded("fastapi", "starlette", "dbos", "sqlalchemy", "httpx")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert list(tmp_path.iterdir()) == []


def test_a_missing_valuation_date_is_said_once():
    dividends = [{"time": f"2030-0{month}-01", "amount": 1} for month in (1, 4, 7)]
    with pytest.raises(stochrate.InputError) as raised:
        stochrate.price(**request("hull_white") | {"stock": {"spot": 100, "dividends": dividends}})
    assert str(raised.value).count("valuation_date") == 1


def test_exercise_on_a_barrier_is_not_sent_to_where_it_already_is():
    option = {"kind": "barrier", "exercise": "american"}
    with pytest.raises(stochrate.InputError, match="this kind of contract has no early exercise"):
        stochrate.price(**request("hull_white") | {"option": option})
