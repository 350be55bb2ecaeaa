"""What a caller most likely meant by a field that does not exist."""

import difflib
import re
from collections.abc import Collection

# The fields that may be meant, the likeliest first, and what desks and other libraries call them.
_SYNONYMS = {
    "equity_volatility forward_volatility asset_sensitivity volatility": (
        "volatility vol sigma iv implied_volatility implied_vol stock_volatility equity_vol"
    ),
    "curve initial_rate rate rates": (
        "rate rates r r0 interest_rate risk_free_rate riskfree_rate risk_free short_rate yield_curve "
        "zero_curve discount_curve term_structure curve initial_rate"
    ),
    "zero_rates": "rate rates yields zeros values spot_rates",
    "discount_factors": "discounts df dfs",
    "times": "tenors maturities dates pillars terms",
    "rate_volatility": "rate_vol sigma_r ir_vol epsilon eta short_rate_volatility",
    "mean_reversion": "kappa a speed reversion reversion_speed",
    "long_run_rate long_run_variance": "theta b long_term_rate long_term_mean mean_level",
    "initial_variance": "v0 variance",
    "volatility_of_variance": "xi sigma vol_of_vol volvol nu",
    "correlation stock_correlation factor_correlation": "rho corr correlation",
    "exercise": "style exercise_style exercise_type option_style american",
    "type": "option_type right side call_put put_call cp",
    "strike": "k strike_price exercise_price",
    "expiry": "t maturity expiration expiration_date expiry_date time_to_expiry time_to_maturity tenor",
    "spot": "s s0 price spot_price underlying underlying_price stock_price",
    "dividend_yield": "q yield div_yield dividend_rate borrow repo",
    "valuation_date": "date today as_of asof pricing_date trade_date evaluation_date",
    "quantity": "qty size position contracts lots amount",
    "market": "ticker symbol underlying stock",
    "id": "name trade_id position_id reference",
    "time": "date ex_date",
    "name": "model type",
    "stock": "underlying asset equity",
    "option options": "contract instrument option options",
    "only": "greeks",
    "paths": "n_paths num_paths samples simulations",
}
# Where a field is, if it is not beside the one that was given.
_HOMES = {"spot": "stock", "dividend_yield": "stock", "dividends": "stock"}
_HOMES |= dict.fromkeys(("equity_volatility", "curve", "rate_volatility"), "model")
_HOMES |= dict.fromkeys(("strike", "expiry", "exercise"), "option")
_HOMES["valuation_date"] = "the request itself"
_LEAST_LIKENESS = 0.6


def plain_name(name: str) -> str:
    """In lower case with underscores, from camel case or words."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", "_", name).strip("_").lower()


def synonym_of(name: str, known: Collection[str]) -> str | None:
    name = plain_name(name)
    meant = (fields.split() for fields, words in _SYNONYMS.items() if name in words.split())
    candidates = [name, *(field for fields in meant for field in fields)]
    return next((field for field in candidates if field in known), None)


def hint_for(name: str, known: Collection[str]) -> str:
    if field := synonym_of(name, known):
        return f"did you mean {field}?"
    if "kind" in known and synonym_of(name, ["exercise"]):
        return "this kind of contract has no early exercise"
    if field := synonym_of(name, _HOMES):
        return f"{field} is a field of {_HOMES[field]}"
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=_LEAST_LIKENESS)
    return f"did you mean {nearest[0]}?" if nearest else f"the fields are {', '.join(known)}"
