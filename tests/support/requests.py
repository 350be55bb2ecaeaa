"""Requests that many tests start from."""

from stochrate.pricing.models import MODELS

EXAMPLES = {
    name: model.model_config["json_schema_extra"]["examples"][0] for name, model in MODELS.items()
}
GAUSSIAN = [name for name in EXAMPLES if name not in ("cir", "ckls")]
WITH_PDE = [name for name in EXAMPLES if name != "wilhelm"]

STEPS = {"times": [0.4, 1.1, 3], "values": [0.3, 0.15, 0.22]}
CURVE = {"times": [0.5, 1.2, 3, 10], "zero_rates": [0.03, 0.035, 0.042, 0.04]}
DIVIDENDS = [{"time": 0.3, "amount": 1.5}, {"time": 0.9, "amount": 2.0}, {"time": 7, "amount": 2.0}]
FELLER_BROKEN = {
    "name": "cir",
    "equity_volatility": 0.2,
    "correlation": -0.7,
    "initial_rate": 0.02,
    "mean_reversion": 0.1,
    "long_run_rate": 0.042,
    "rate_volatility": 0.3,
}


def model(name, **changes):
    return EXAMPLES[name] | changes


def with_term_structures(name):
    """The model with steps and pillars wherever it takes them."""
    richer = {"equity_volatility": STEPS, "forward_volatility": STEPS, "curve": CURVE}
    if name == "wilhelm":
        richer["rate_volatility"] = {"times": [0.7, 2], "values": [0.03, 0.01]}
    return {key: richer.get(key, value) for key, value in EXAMPLES[name].items()}


def request(chosen, stock=(), extra=(), **option):
    """An at-the-money one-year call, unless told otherwise."""
    struck = {} if option.get("kind") == "piecewise_linear" else {"type": "call", "strike": 100}
    return {
        "option": struck | {"expiry": 1} | option,
        "stock": {"spot": 100} | dict(stock),
        "model": EXAMPLES[chosen] if isinstance(chosen, str) else chosen,
    } | dict(extra)


def chain(chosen="hull_white", **options):
    """One-year puts at the money, unless told otherwise."""
    return {
        "options": {"type": "put", "strike": 100, "expiry": 1} | options,
        "stock": {"spot": 100},
        "model": request(chosen)["model"],
    }


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def numbers(answer, path=""):
    """Every number or null in an answer, by path."""
    if isinstance(answer, dict | list):
        items = answer.items() if isinstance(answer, dict) else enumerate(answer)
        parts = (numbers(value, f"{path}{key}.") for key, value in items if key != "warnings")
        return {name: number for part in parts for name, number in part.items()}
    return {} if isinstance(answer, str) else {path[:-1]: answer}


def as_parts(form):
    return {name: str(value) for name, value in form.items()}
