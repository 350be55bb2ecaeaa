import json
import math
import re
import subprocess
from functools import partial
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from app.api.examples import SIMULATE, SINGLE
from stochrate.pricing.contracts import CONTRACTS
from tests.support.browser import field, fits_the_screen, paste
from tests.support.requests import EXAMPLES
from tests.support.secured import KEYS, PREFIX

SLOPED = "Tenor\tRate\r\n3M\t2,0%\r\n1Y\t4%\r\n5Y\t0.06\r\n"


@pytest.fixture
def page(page):
    expect(page.locator("#price")).to_have_text("12.3808")
    return page


def asked(page, action, route="bias"):
    """The request that the action leads to."""
    with page.expect_response(f"**/{route}") as answered:
        action()
    assert answered.value.ok, answered.value.text()
    return answered.value.request.post_data_json


def choose_model(page, name):
    return asked(page, lambda: field(page, "model.name").select_option(name))["model"]


def paste_a_curve(page):
    page.select_option('[data-shape-of="model.curve"]', "quotes")
    first_cell = page.locator('[data-path="model.curve"] td input').first
    paste(first_cell, SLOPED)
    expect(page.locator("#compared-note")).to_contain_text("rate 4 %")


@pytest.mark.parametrize("width", ["desk", "phone"], indirect=True)
def test_the_first_view_answers_the_question(page, width):
    expect(page.locator("#option .answer")).to_have_text("No It overprices by 0.142, or 1.14 %.")
    expect(page.locator("#greeks tr").first).to_contain_text("0.70642")
    expect(page.locator("#waterfall svg")).to_contain_text("−0.144")
    expect(page.locator("#map svg")).to_contain_text("+0.38")
    page.fill("#threshold", "2")
    expect(page.locator("#badge")).to_have_text("Yes")
    assert fits_the_screen(page)


def test_the_waterfalls_bars_are_as_tall_as_their_figures(page, api):
    body = asked(page, lambda: page.select_option("#preset", "kung_lee"))
    steps = api.ok("/bias", body)["adjustments"]
    expect(page.locator("#waterfall svg")).to_contain_text(f"+{steps['rate_volatility']:.3g}")
    bars = page.locator("#waterfall path[fill='#2166ac'], #waterfall path[fill='#14304f']")
    heights = np.array([bar.bounding_box()["height"] for bar in bars.all()])
    sizes = np.array([steps["rate_trend"], steps["rate_volatility"], sum(steps.values())])
    assert heights == pytest.approx(sizes / sizes[-1] * heights[-1], abs=1)


def test_a_pasted_curve_is_no_bias_and_outlives_a_change_of_model(page):
    choose_model(page, "black_scholes")
    paste_a_curve(page)
    asked(page, lambda: field(page, "option.type").select_option("put"))
    asked(page, lambda: field(page, "option.exercise").select_option("american"))
    expect(page.locator("#price-note")).to_contain_text("pde")
    expect(page.locator("#option .answer")).to_contain_text("Yes It gives the model's price")
    field(page, "option.exercise").select_option("european")
    assert "curve" not in choose_model(page, "cir")
    curve = choose_model(page, "hull_white")["curve"]
    assert curve == {"times": ["3M", "1Y", "5Y"], "zero_rates": [0.02, 0.04, 0.06]}


def test_dividends_are_pasted_and_a_bad_one_is_marked_in_its_row(page):
    table = page.locator('[data-path="stock.dividends"]')
    cells = table.locator("td input")
    body = asked(page, lambda: paste(cells.first, "0.25\t0.5\t0.75\n1\t1.5\t2\n"))
    assert body["stock"]["dividends"] == [
        {"time": time, "amount": amount} for time, amount in ((0.25, 1), (0.5, 1.5), (0.75, 2))
    ]
    cells.nth(3).fill("1,234")
    expect(table.locator(".error")).to_contain_text("Row 2:")
    expect(cells.nth(3)).to_have_attribute("aria-invalid", "true")


def test_a_reload_keeps_everything_but_the_key(page):
    page.fill("#key", "a-secret-key")
    choose_model(page, "ho_lee")
    paste_a_curve(page)
    page.select_option("#map-unit", "percent")
    field(page, "simulation.seed").fill("7")
    price = page.inner_text("#price")
    assert "secret" not in page.url
    page.reload()
    expect(page.locator("#price")).to_have_text(price)
    expect(page.locator("#map svg")).to_contain_text("%")
    expect(field(page, "simulation.seed")).to_have_value("7")
    expect(page.locator("#key")).to_have_value("")


@pytest.mark.parametrize("state", ['{"model":', '{"model":{"name":"<b>"},"option":7,"stock":[]}'])
def test_a_damaged_link_still_opens(page, server, state):
    page.goto(f"{server.url}/?again#view=nowhere&request={quote(state)}")
    page.select_option("#preset", "rindell")
    expect(page.locator("#price")).to_have_text("71.1963")


def test_the_map_in_three_units(page, api):
    answer = api.ok("/price", SINGLE["kim_kunitomo"]["value"])
    points = 100 * (0.2 - answer["implied_volatility"])
    for unit, shown in (("percent", "+1.1 %"), ("points", f"+{points:.2f}"), ("money", "+0.14")):
        page.select_option("#map-unit", unit)
        expect(page.locator("#map svg")).to_contain_text(shown)


def test_the_papers_presets_and_every_model(page):
    for preset, price in (
        ("rindell", "71.1963"),
        ("kung_lee", "2.65767"),
        ("wilhelm", "29.1386"),
    ):
        page.select_option("#preset", preset)
        expect(page.locator("#price")).to_contain_text(price)
        expect(page.locator("#map")).to_be_visible()
    for name in EXAMPLES:
        assert choose_model(page, name).keys() == EXAMPLES[name].keys()


def test_every_kind_of_contract_starts_from_terms_that_can_be_priced(page):
    choose_model(page, "black_scholes")
    for kind in CONTRACTS:
        is_simulated = kind in ("asian", "autocallable")
        choose = partial(field(page, "option.kind").select_option, kind)
        assert asked(page, choose, "simulate" if is_simulated else "bias")["option"]["kind"] == kind


def test_an_error_shows_at_its_field_as_text(page):
    volatility = field(page, "model.equity_volatility")
    volatility.fill("20")
    expect(volatility.locator("+ .error")).to_contain_text("write 0.2 for 20 %")
    expect(page.locator("#price")).to_have_text("–")
    volatility.fill("<img src=x>")
    expect(volatility.locator("+ .error")).to_contain_text("<img src=x>")
    volatility.fill("0.2")
    expect(page.locator("#price")).to_have_text("12.3808")
    expect(volatility.locator("+ .error")).to_be_hidden()


def test_a_simulation_runs_before_ones_eyes(page):
    field(page, "simulation.seed").fill("1")
    field(page, "simulation.paths").fill("200000")
    page.click("#simulate")
    expect(page.locator("#simulated")).to_contain_text("Done: 12.38")
    assert page.locator("#progress").evaluate("bar => bar.value") == 1
    assert page.locator("#stock-paths path[stroke='#2166ac']").count() == 24
    field(page, "simulation.paths").fill("500000000")
    page.click("#simulate")
    expect(page.locator("#simulated")).to_contain_text("Running: 12.38")
    page.click("#cancel")
    expect(page.locator("#simulated")).to_contain_text("cancelled")


def test_a_tolerance_replaces_the_paths_and_a_change_clears_the_simulation(page):
    field(page, "simulation.seed").fill("1")
    field(page, "simulation.paths").fill("8192")
    field(page, "simulation.tolerance").fill("0.01")
    settings = asked(page, lambda: page.click("#simulate"), "simulate")["simulation"]
    assert "paths" not in settings
    expect(page.locator("#simulated")).to_contain_text("Done: 12.38")
    field(page, "option.strike").fill("110")
    expect(page.locator("#simulated")).to_be_hidden()
    expect(page.locator("#simulation-charts")).to_be_hidden()


@pytest.mark.parametrize("width", ["desk", "phone"], indirect=True)
def test_an_autocallable_shows_its_call_probabilities(page, api, width):
    field(page, "simulation.seed").fill("1")
    page.select_option("#preset", "autocallable")
    expect(page.locator("#price-note")).to_contain_text("simulation")
    # It is called after a year if the stock has not fallen, which is a digital's event.
    note = SIMULATE["autocallable"]["value"]
    digital = {"kind": "digital", "type": "call", "strike": 100, "expiry": 1}
    chance = api.price(
        {"option": digital, "stock": note["stock"], "model": note["model"]}
    ) / math.exp(-0.05)
    first = re.search(r"(\d+\.\d) %", "|".join(page.locator("#calls text").all_text_contents()))
    # The two measures differ by the rate's small covariance with the stock.
    assert float(first[1]) / 100 == pytest.approx(chance, abs=0.005)
    assert fits_the_screen(page)


def test_the_copied_curl_runs(page):
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    answer = subprocess.check_output(page.evaluate("navigator.clipboard.readText()"), shell=True)
    assert json.loads(answer)["verdict"] == "overprices"


def test_the_page_and_the_docs_can_send_a_key_under_a_path_prefix(page, secured):
    paths = []
    page.on("request", lambda request: paths.append(request.url.removeprefix(secured.url)))
    page.goto(secured.url + PREFIX)
    expect(page.locator("#headline")).to_contain_text("API key")
    page.fill("#key", KEYS[0])
    expect(page.locator("#price")).to_have_text("12.3808")

    page.goto(f"{secured.url}{PREFIX}/docs")
    page.click("button.authorize")
    page.fill(".modal-ux input", KEYS[1])
    page.click(".modal-ux button.authorize")
    page.click(".modal-ux .btn-done")
    page.click("#operations-price-price .opblock-summary-control")
    page.click(".try-out__btn")
    page.click(".execute")
    expect(page.locator(".live-responses-table")).to_contain_text("12.38082")
    assert [path for path in paths if path.startswith("/") and not path.startswith(PREFIX)] == []


def test_the_form_offers_what_the_model_can_price(page):
    def offered(name):
        return page.locator(f'[name="{name}"] option:not([disabled])')

    expect(offered("method")).to_have_text(["auto", "fourier", "pde", "expansion"])
    field(page, "option.exercise").select_option("american")
    expect(offered("method")).to_have_text(["auto", "pde"])
    field(page, "option.exercise").select_option("european")
    field(page, "model.name").select_option("wilhelm")
    expect(offered("option.exercise")).to_have_text(["european"])
    expect(offered("method")).to_have_text(["auto", "analytic"])
