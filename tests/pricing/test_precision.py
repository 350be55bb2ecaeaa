"""Closed forms against mpmath, where the textbook versions cancel."""

import mpmath
import numpy as np
import pytest

from stochrate.pricing.models import MODELS
from stochrate.pricing.numerics.decay import duration, duration_integral, duration_product_integral
from stochrate.pricing.numerics.implied import implied_variance
from tests.support.requests import model

REVERSIONS = [0, 1e-12, 1e-9, 1e-6, 3e-5, 1e-3, 0.099, 0.1, 0.101, 1, 7, 50]
TIMES = [1 / 365, 1, 10, 30]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(300):
        yield


def dynamics(name, **changes):
    return MODELS[name](**model(name, **changes)).dynamics()


def exact(*numbers):
    """Zero becomes 1e-40, which differs from the limit far beyond double precision."""
    return [mpmath.mpf(number) or mpmath.mpf("1e-40") for number in numbers]


def span(kappa, time):
    return (1 - mpmath.exp(-kappa * time)) / kappa


def product(first, second, time):
    return (time - span(first, time) - span(second, time) + span(first + second, time)) / (
        first * second
    )


@pytest.mark.parametrize("kappa", REVERSIONS)
def test_gaussian_variance_and_bond(kappa):
    vasicek = dynamics("vasicek", mean_reversion=kappa, correlation=-0.6)
    for time in TIMES:
        k, t, sigma, rho, epsilon, rate, level = exact(kappa, time, 0.2, -0.6, 0.02, 0.03, 0.05)
        from_rates = epsilon**2 * product(k, k, t)
        variance = sigma**2 * t + 2 * rho * sigma * epsilon * (t - span(k, t)) / k + from_rates
        bond = mpmath.exp(-level * t - (rate - level) * span(k, t) + from_rates / 2)
        assert vasicek.forward_variance(time) == pytest.approx(float(variance), rel=1e-12, abs=0)
        assert np.exp(vasicek.log_discount(time)) == pytest.approx(float(bond), rel=1e-12, abs=0)


@pytest.mark.parametrize("first", REVERSIONS)
def test_the_two_factor_integral_and_its_complex_step(first):
    for second in REVERSIONS:
        a, b, t = exact(first, second, 10)
        step = mpmath.mpf("1e-30")
        slope = (product(a + step, b, t) - product(a, b, t)) / step
        found = duration_product_integral(first + 1e-100j, second, 10.0)
        assert found.real == pytest.approx(float(product(a, b, t)), rel=1e-13, abs=0)
        assert found.imag * 1e100 == pytest.approx(float(slope), rel=1e-9, abs=0)


@pytest.mark.parametrize("kappa", REVERSIONS)
@pytest.mark.parametrize("epsilon", [0, 1e-10, 1e-5, 0.05, 0.5])
def test_cir_bond(kappa, epsilon):
    cir = dynamics("cir", mean_reversion=kappa, rate_volatility=epsilon)
    for time in TIMES:
        k, e, t, rate, level = exact(kappa, epsilon, time, 0.11, 0.07)
        speed = mpmath.sqrt(k**2 + 2 * e**2)
        denominator = (speed + k) * mpmath.expm1(speed * t) + 2 * speed
        factor = (2 * speed * mpmath.exp((k + speed) * t / 2) / denominator) ** (
            2 * k * level / e**2
        )
        bond = factor * mpmath.exp(-2 * mpmath.expm1(speed * t) / denominator * rate)
        assert np.exp(cir.log_discount(time)) == pytest.approx(float(bond), rel=1e-12, abs=0)


@pytest.mark.parametrize("kappa", [0, 1e-12, 0.1, 7, 50])
def test_the_ckls_bond_solver_on_the_case_with_a_formula(kappa):
    fields = {
        "mean_reversion": kappa,
        "rate_volatility": 0.1,
        "initial_rate": 0.05,
        "long_run_rate": 0.06,
    }
    solved = dynamics("ckls", elasticity=0.5 + 1e-15, **fields).bonds(np.array(TIMES))
    formula = dynamics("cir", **fields).bonds(np.array(TIMES))
    assert solved.log_discounts == pytest.approx(formula.log_discounts, abs=1e-12, rel=0)
    assert solved.forward_rates == pytest.approx(formula.forward_rates, abs=1e-10)


def test_implied_deviation_from_the_far_wings_to_the_money():
    for deviation in (1e-4, 0.01, 0.2, 1.0, 5.0):
        for score in (-35, -12, -3, -0.1, 0, 0.1, 3, 12, 35):
            strike, s = float(np.exp(score * deviation)), mpmath.mpf(deviation)
            sign = 1 if score >= 0 else -1
            d1 = -mpmath.log(strike) / s + s / 2
            price = sign * (mpmath.ncdf(sign * d1) - strike * mpmath.ncdf(sign * (d1 - s)))
            if price > 1e-300:
                found = np.sqrt(implied_variance(sign, float(price), 1.0, strike, 0.0))
                assert found == pytest.approx(deviation, abs=1e-12, rel=0)


@pytest.mark.parametrize("integral", [duration, duration_integral])
def test_a_long_column_with_zeros_raises_no_floating_point_flag(integral):
    """The loop is vectorised only from several entries on."""
    with np.errstate(all="raise"):
        assert not integral(np.linspace(0, 3, 64), np.zeros(64)).any()
