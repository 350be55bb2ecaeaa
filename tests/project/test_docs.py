"""The README and the docs against the running service."""

import json
import math
import re
import subprocess
from functools import partial
from itertools import product

import pytest

import stochrate
from app.settings import PREFIX, Settings
from stochrate.base.problems import STATUSES
from tests.support import markets
from tests.support.docs import DOCS, DOCUMENTED_URL, README, SAMPLES, blocks
from tests.support.processes import ROOT
from tests.support.requests import model, request

EXCHANGES = [
    pytest.param(
        name, command, json.loads(answer), id=f"{name} {command.split()[1].split('8000')[1]}"
    )
    for name, text in {"README.md": README, **DOCS}.items()
    for command, answer in re.findall(r"```sh\n(curl [^`]*)```\n\n```json\n([^`]*)```", text)
]


def is_shortened(shown, found, **rounding):
    """Whether `shown` is `found` with fields left out and numbers rounded."""
    alike = partial(is_shortened, **rounding)
    if isinstance(shown, dict):
        return all(key in found and alike(value, found[key]) for key, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(found) and all(map(alike, shown, found))
    return found == (pytest.approx(shown, **rounding) if isinstance(shown, float) else shown)


@pytest.mark.parametrize(("page", "command", "shown"), EXCHANGES)
def test_each_request_gives_the_answer_that_is_shown(server, page, command, shown):
    command = command.replace(DOCUMENTED_URL, server.url)
    found = json.loads(subprocess.check_output(command, shell=True, cwd=SAMPLES))
    # The README shows six decimals, and the other pages five digits.
    rounding = {"abs": 5e-7} if page == "README.md" else {"rel": 1e-4, "abs": 1e-7}
    assert is_shortened(shown, found, **rounding), found


def test_the_table_of_biases_by_expiry():
    rows = re.findall(r"\| (\d+) (month|year)s? \|(.*)\|", DOCS["choosing.md"])
    assert rows
    rates = {"curve": 0.04, "mean_reversion": 0.03, "rate_volatility": 0.01}
    for count, unit, cells in rows:
        expiry = int(count) / (12 if unit == "month" else 1)
        for correlation, cell in zip((-0.4, 0, 0.4), cells.split("|"), strict=True):
            chosen = model("hull_white", correlation=correlation, **rates)
            body = request(chosen, strike=100 * math.exp(0.04 * expiry), expiry=expiry)
            bias = 100 * stochrate.price(**body).black_scholes.relative_bias
            assert float(cell.strip(" %").replace("−", "-")) == pytest.approx(bias, abs=0.005)


def test_the_walkthrough(server, tmp_path, monkeypatch):
    quotes = markets.swaption_quotes(markets.hull_white_engine(), product((1, 5), (1, 5, 10)))
    (tmp_path / "swaps.csv").write_text("term,rate\n3M,3.97\n1Y,4.03\n5Y,4.03\n20Y,4.03\n")
    (tmp_path / "swaptions.csv").write_text(markets.matrix_file(quotes))
    (tmp_path / "chain.csv").write_text(markets.cboe_file(markets.chain_lines()))
    monkeypatch.chdir(tmp_path)
    names, (program,) = {}, blocks(DOCS["walkthrough.md"], "python")
    exec(program.replace(DOCUMENTED_URL, server.url), names)
    assert program.count("\n") < 20
    assert names["rates"].model["mean_reversion"] == pytest.approx(0.03, abs=1e-3)
    assert names["fit"].rms_error < 1e-3
    assert names["answer"].adjustments.smile < 0 < names["answer"].adjustments.rate_volatility


def test_the_librarys_examples(server, capsys):
    exec(blocks(README, "python")[0], {})
    assert float(capsys.readouterr().out) == pytest.approx(10.5702, abs=5e-5)
    names = {}
    exec("\n".join(blocks(DOCS["python.md"], "python")).replace(DOCUMENTED_URL, server.url), names)
    assert names["result"].price == pytest.approx(names["answer"].price, abs=3e-3)
    assert "invalid_input ['option.strike']" in capsys.readouterr().out
    public = [name for name in stochrate.__all__ if name.islower() and not name.startswith("_")]
    assert [name for name in public if f"`{name}`" not in DOCS["python.md"]] == []


def test_the_worked_note(api, capsys):
    exec(blocks(DOCS["notes.md"], "python")[0], {})
    assert capsys.readouterr().out == blocks(DOCS["notes.md"], "text")[0]
    price = api.price(json.loads(blocks(DOCS["notes.md"], "json")[0]))
    assert f"gives {price:.4f}." in DOCS["notes.md"]


def test_the_table_of_models_is_what_the_engines_support():
    rows = [
        line.split("|")[1:-1] for line in DOCS["models.md"].splitlines() if line.count("|") == 7
    ]
    documented = {
        name.strip(" `"): (method.strip(" `"), "yes" in early, "yes" in expansion)
        for names, _, _, method, early, expansion in rows[2:]
        for name in names.split(",")
    }
    assert documented == {
        entry.name: (entry.methods[0], "american" in entry.exercise, "expansion" in entry.methods)
        for entry in stochrate.models().models
    }


def test_every_setting_error_and_warning_is_documented():
    source = "".join(
        path.read_text() for name in ("app", "stochrate") for path in (ROOT / name).rglob("*.py")
    )
    warnings = re.findall(r'(?:Notice|_warn)\(\s*"(\w+)"', source)
    assert len(warnings) > 20
    assert [code for code in STATUSES if f"`{code}`" not in DOCS["api.md"]] == []
    with_a_remedy = re.findall(
        r"^\| `(\w+)` \| .+\. \| .+\. \|$", DOCS["warnings.md"], re.MULTILINE
    )
    assert set(warnings) - set(with_a_remedy) == set()
    assert [code for code in with_a_remedy if f'"{code}"' not in source] == []
    assert [
        name
        for name in Settings.model_fields
        if f"`{PREFIX}{name.upper()}`" not in DOCS["deployment.md"]
    ] == []


def test_links_lead_somewhere():
    for folder, text in [(ROOT, README), *((ROOT / "docs", text) for text in DOCS.values())]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            assert (folder / target).exists(), target
            if anchor:
                linked = (folder / target).read_text() if target else text
                headings = re.findall(r"^#+ (.*)", linked.lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_books_example(api):
    body, (positions,) = (
        json.loads(blocks(DOCS["books.md"], "sh")[0].split("'")[1]),
        blocks(DOCS["books.md"], "csv"),
    )
    crash = api.ok("/portfolio", body)["scenarios"][0]
    american = stochrate.portfolio(**body | {"positions": positions.encode()}).scenarios[0]
    assert american.profit < crash["profit"] < 0
