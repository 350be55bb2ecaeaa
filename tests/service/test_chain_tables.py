"""Chains as records, Arrow, CSV and data frames, with a column of exercise styles."""

import csv
import io
import json
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import stochrate
from stochrate.base import limits
from stochrate.base.flattening import listed
from stochrate.tables.arrow import read_columnar
from tests.support.requests import CURVE, codes, model, numbers
from tests.support.tables import ARROW, arrow_stream

REST = {
    "valuation_date": "2025-03-18",
    "stock": {"spot": 100},
    "model": model("hull_white", curve=CURVE),
}
RECORDS = [
    {"type": "P", "strike": 105, "expiry": "2026-01-16", "exercise": "american"},
    {"type": "call", "strike": 95, "expiry": "2027-01-15"},
    {"type": "put", "strike": 110, "expiry": "2025-03-18"},
]
COLUMNS = {
    "type": ["P", "call", "put"],
    "strike": [105, 95, 110],
    "expiry": [date.fromisoformat(record["expiry"]) for record in RECORDS],
    "exercise": ["american", "european", "european"],
}


def test_rows_of_mixed_exercise_equal_their_single_answers(api):
    answer = api.ok("/greeks/chain", REST | {"options": RECORDS})
    columns = numbers(answer)
    for row, record in enumerate(RECORDS):
        for name, value in numbers(api.ok("/greeks", REST | {"option": record})).items():
            if not name.endswith(".time"):
                assert columns[f"{name}.{row}"] == pytest.approx(value, abs=1e-9), (name, row)
    assert answer["method"] == "pde"
    assert "first row 2" in answer["warnings"][0]["message"]


def test_implied_volatilities_from_a_table_with_prices(api):
    prices = api.ok("/price/chain", REST | {"options": RECORDS})["price"]
    rates = {name: value for name, value in REST["model"].items() if name != "equity_volatility"}
    stream = arrow_stream(COLUMNS | {"price": prices}, REST | {"model": rates})
    text = api.post(
        "/implied-volatility/chain", content=stream, headers={"Accept": "text/csv"}
    ).text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [float(row["equity_volatility"]) for row in rows[:2]] == pytest.approx(
        [0.2] * 2, abs=1e-4
    )
    assert [row["error"] for row in rows] == ["", "", "expired"]


def test_every_form_in_and_out_has_the_same_figures(api):
    expected = api.ok("/greeks/chain", REST | {"options": RECORDS})
    response = api.post(
        "/greeks/chain", content=arrow_stream(COLUMNS, REST), headers={"Accept": ARROW}
    )
    table = pa.ipc.open_stream(response.content).read_all()
    assert table["black_scholes.bias"].to_pylist() == expected["black_scholes"]["bias"]
    assert table["key_rates.1.2"].to_pylist() == expected["key_rates"][1]["rho"]
    assert table["implied_volatility"].null_count == 1
    assert json.loads(table.schema.metadata[b"warnings"]) == expected["warnings"]
    frame = pd.DataFrame(COLUMNS)
    form = {"files": {"options": frame.to_csv(index=False)}, "data": {"request": json.dumps(REST)}}
    assert api.post("/greeks/chain", **form).json() == expected
    with stochrate.Client(str(api.base_url)) as desk:
        for side in (stochrate, desk):
            assert (
                side.greeks_chain(options=frame, **REST).model_dump(exclude_unset=True) == expected
            )


def test_columns_picks_some_in_any_format(api):
    body = REST | {"options": RECORDS[:2], "columns": ["black_scholes.bias", "price"]}
    answer, whole = api.ok("/price/chain", body), api.ok("/price/chain", body | {"columns": None})
    assert answer == {
        "price": whole["price"],
        "method": "pde",
        "black_scholes": {"bias": whole["black_scholes"]["bias"]},
        "warnings": [],
    }
    text = api.post("/price/chain", json=body, headers={"Accept": "text/csv"}).text
    assert text.splitlines()[0] == '"black_scholes.bias","price"'
    assert list(stochrate.price_chain(**body).to_pandas()) == ["price", "black_scholes.bias"]
    field, message = api.refusal("/price/chain", body | {"columns": ["prices"]})
    assert (field, "did you mean price?" in message) == ("columns.0", True)
    assert codes(api.post("/price/chain", json=body, headers={"Accept": "text/html"}).json()) == []


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        (
            REST | {"options": [RECORDS[0], RECORDS[1] | {"strike": -1}]},
            "options.1.strike",
            "positive",
        ),
        (REST | {"options": [{"type": "C", "strike": 1}]}, "options.0.expiry", "required"),
        (REST | {"options": [RECORDS[0] | {"style": "a"}]}, "options.0.style", "exercise?"),
        (arrow_stream(COLUMNS), "request", "metadata"),
        (arrow_stream(COLUMNS | {"strike": [1, None, 2]}, REST), "options.strike.1", "null"),
        (arrow_stream(COLUMNS | {"strike": [1, 2, np.nan]}, REST), "options.strike.2", "finite"),
        (arrow_stream(COLUMNS | {"type": ["C", "C", "X"]}, REST), "options.type.2", "'X'"),
        (arrow_stream(COLUMNS, REST)[:-60], "options", "cannot be read"),
    ],
    ids=range(8),
)
def test_a_bad_row_is_named(api, body, field, words):
    found, message = api.refusal("/price/chain", body)
    assert found == field
    assert words in message


@pytest.mark.parametrize("compression", ["lz4", "zstd"])
def test_a_small_stream_that_unpacks_to_too_much_is_refused(api, compression):
    stream = arrow_stream({"strike": np.zeros(limits.UNPACKED_BYTES // 8 + 1)}, REST, compression)
    assert len(stream) < limits.BODY_BYTES
    assert "unpacks to more" in api.refusal("/price/chain", stream)[1]


def test_a_long_chain_has_the_prices_of_short_ones(api):
    random = np.random.default_rng(1)
    columns = {
        "type": random.choice(["call", "put"], 300_000),
        "strike": 100 * np.exp(random.normal(size=300_000)),
        "expiry": 10 ** random.uniform(-4, 1.5, 300_000),
    }
    response = api.post(
        "/price/chain", content=arrow_stream(columns, REST), headers={"Accept": ARROW}
    )
    found = pa.ipc.open_stream(response.content).read_all()["price"].to_numpy()
    few = {name: column[::100] for name, column in columns.items()}
    expected = stochrate.price_chain(options=few, **REST).price
    assert found[::100] == pytest.approx(expected, rel=1e-9, abs=1e-100)
    assert abs(found[::100] - expected).max() < 2e-12


@pytest.mark.parametrize(
    "texts",
    [
        ["put", "call"],
        ["", "a", "a\0", "é"],
        ["1234567", "1234568"],
        ["12345678", "put"],
        [*"abcde"],
        [""],
    ],
)
def test_a_long_column_of_texts_is_read_as_it_was_written(texts):
    written = np.random.default_rng(1).integers(len(texts), size=20_001)
    column = pa.array([texts[n] for n in written])[1:]
    read = read_columnar(arrow_stream({"type": column}, {}), "options", 10**6)
    assert listed(read.columns["type"]) == column.to_pylist()
