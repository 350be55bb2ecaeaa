"""Made-up market histories."""

import numpy as np


def business_days(count, start="2001-01-02"):
    return [str(day) for day in np.busday_offset(start, np.arange(count))]


def simulated_history(truth, days, histories=1, seed=1):
    """(prices, rates) for each history, by four Euler steps a day."""
    random, step = np.random.default_rng(seed), 1 / 1008
    sigma = truth.get("equity_volatility") or np.hypot(
        truth["asset_sensitivity"], truth["rate_sensitivity"]
    )
    rho = truth["correlation"] if "correlation" in truth else truth["rate_sensitivity"] / sigma
    power = truth.get("elasticity", 0.5 * (truth["name"] == "cir"))
    own, other = random.standard_normal((2, 4 * days, histories)) * step**0.5
    rates = np.full((4 * days, histories), 0.05)
    for index in range(4 * days - 1):
        rate = rates[index]
        drift = truth.get("drift", 0) + truth.get("mean_reversion", 0) * (
            truth.get("long_run_rate", 0.05) - rate
        )
        rates[index + 1] = (
            rate + drift * step + truth["rate_volatility"] * abs(rate) ** power * own[index + 1]
        )
    prices = 1500 * np.exp(
        np.cumsum(0.06 * step + sigma * (rho * own + (1 - rho**2) ** 0.5 * other), axis=0)
    )
    return list(zip(prices[::4].T, rates[::4].T, strict=True))
