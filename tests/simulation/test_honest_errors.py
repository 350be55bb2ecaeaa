import numpy as np
import pytest

from stochrate.base import limits
from tests.support.coverage import CASES, TABLE_2, covered, reference_price, simulate_here
from tests.support.notes import LONG_RUNS, PHOENIX_UNDER_HESTON, NumpyHestonNote
from tests.support.requests import FELLER_BROKEN, codes, model, request

UNDER_HESTON = [
    case
    for case, (body, _) in CASES.items()
    if isinstance(body["model"]["equity_volatility"], dict)
]


def times_covered(case, seeds):
    body, tolerance = CASES[case]
    return covered(body, reference_price(case), seeds, tolerance=2 * tolerance)


@pytest.mark.parametrize("case", [case for case in CASES if case not in UNDER_HESTON])
def test_the_interval_covers_the_exact_price(case):
    """A true coverage of 95 % gives 35 of 40 or more at 99 %."""
    assert times_covered(case, 40) >= 35


def test_the_interval_covers_the_exact_price_under_heston():
    """Its paths are slow, so the cases are pooled. An interval of 70 % would pass once in a hundred times."""
    counts = [times_covered(case, 6) for case in UNDER_HESTON]
    assert len(counts) == 5
    assert sum(counts) >= 27
    assert min(counts) >= 5


def test_the_heston_notes_reference_can_be_drawn_again():
    worth, error = NumpyHestonNote(PHOENIX_UNDER_HESTON, 4).mean_and_error(1 << 16, seed=1000)
    assert worth == pytest.approx(LONG_RUNS["heston"], abs=3 * error)


@pytest.mark.parametrize("scheme", ["auto", "euler"])
def test_the_standard_error_is_the_spread_over_seeds(scheme):
    results = [
        simulate_here(request(TABLE_2), seed, paths=5000, steps=16, scheme=scheme)
        for seed in range(60)
    ]
    spread = np.std([result["price"] for result in results], ddof=1)
    assert spread == pytest.approx(
        np.mean([result["standard_error"] for result in results]), rel=0.3
    )


@pytest.mark.parametrize("chosen", [TABLE_2, FELLER_BROKEN])
def test_with_few_steps_the_step_error_widens_the_interval(api, chosen):
    body = request(chosen, expiry=2)
    result = api.simulate(body, paths=1 << 18, steps=8)
    low, high = result["confidence_interval"]
    assert result["discretization_error"] > 3 * result["standard_error"]
    assert low < api.price(body) < high


def test_a_tolerance_picks_steps_as_well_as_paths(api):
    from_a_low_rate = request(TABLE_2 | {"initial_rate": 0.03})
    loose, tight = (
        api.simulate(from_a_low_rate, tolerance=tolerance) for tolerance in (1e-2, 1e-4)
    )
    assert tight["steps"] > loose["steps"]
    assert tight["paths"] > loose["paths"]
    assert tight["confidence_interval"][1] - tight["price"] <= 1e-4


def test_it_stops_at_the_work_limit_with_a_warning(monkeypatch):
    monkeypatch.setattr(limits, "TOLERANCE_PATH_STEPS", 2_000_000)
    result = simulate_here(request(TABLE_2), 1, tolerance=1e-9)
    assert [notice.code for notice in result["warnings"]] == ["tolerance_not_reached"]
    assert result["paths"] * result["steps"] <= 2_000_000


def test_warnings_about_the_users_own_settings(api):
    assert codes(api.simulate(request(TABLE_2), steps=8, tolerance=1e-4)) == [
        "tolerance_not_reached"
    ]
    assert codes(api.simulate(request(TABLE_2), steps=18, paths=64)) == ["steps_rounded"]
    assert codes(api.simulate(request(TABLE_2, strike=250), scheme="euler", paths=1000)) == [
        "few_paying_paths"
    ]
    assert api.simulate(request(model("hull_white")), paths=1001)["discretization_error"] == 0
