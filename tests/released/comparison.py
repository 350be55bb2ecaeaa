"""How an answer may differ from the one that a release gave."""

import math
import re
from functools import reduce
from operator import getitem

import pytest

# These may be reworded, or differ from run to run, but must be there.
FREE_TEXT = {"id", "expires_at", "version", "message", "detail", "description", "source"}
# Another processor rounds differently, and differences and searches magnify that.
MAGNIFIED = (
    "greeks",
    "sensitivities",
    "key_rates",
    "hedge",
    "adjustments",
    "critical_correlation",
    "error",
    "volatility",
    "residuals",
    "model",
)


class Comparison:
    """With the latest release. An answer may gain fields, and nothing else."""

    new_warnings = frozenset()

    def __init__(self, case, found):
        self.case, self.found = case, found
        self.route, self.method = case["route"], case["answer"].get("method")

    def faults(self, status):
        return self.differences([self.case["status"], self.case["answer"]], [status, self.found])

    def tolerance(self, path):
        if self.method == "analytic" and "/calibrate" not in self.route:
            return {"rel": 1e-11, "abs": 1e-11}
        if any(word in path for word in MAGNIFIED):
            return {"rel": 1e-5, "abs": 1e-6}
        return {"rel": 1e-8, "abs": 1e-9}

    def differences(self, released, found, path=""):
        if isinstance(released, dict) and isinstance(found, dict):
            for key, value in released.items():
                if key not in found:
                    yield f"{path}.{key} is missing"
                elif key not in FREE_TEXT:
                    yield from self.field_differences(key, value, found[key], f"{path}.{key}")
        elif self.route == "/models" and path.endswith((".methods", ".exercise", ".contracts")):
            if [name for name in found if name in released] != released:
                yield f"{path} was {released}, and is {found}"
        elif isinstance(released, list) and isinstance(found, list) and len(released) == len(found):
            for index, pair in enumerate(zip(released, found, strict=True)):
                yield from self.differences(*pair, f"{path}.{index}")
        elif isinstance(released, float):
            if found != pytest.approx(released, **self.tolerance(path)):
                yield f"{path} was {released}, and is {found}"
        elif found != released:
            yield f"{path} was {released}, and is {found}"

    def field_differences(self, key, released, found, path):
        if key == "warnings" and isinstance(found, list):
            had = {warning["code"] for warning in released}
            found = [w for w in found if w["code"] in had or w["code"] not in self.new_warnings]
        return self.differences(released, found, path)


class FirstReleaseComparison(Comparison):
    """The first release had another grid, and simulated without smoothing."""

    new_warnings = Comparison.new_warnings | {
        "escrowed_dividends",
        "noisy_greeks",
        "expired",
        "implausible_input",
        "items_failed",
    }
    # It refused barriers outside /simulate, and g2's grid.
    now_priced = re.compile("barrier depends on the path|(not available|does not apply).* under g2")

    def faults(self, status):
        if status == 200 and self.now_priced.search(self.case["answer"].get("detail", "")):
            return ()
        return super().faults(status)

    def tolerance(self, path):
        if self.method == "pde":
            return grid_tolerance(path)
        if self.route == "/simulate" and ".greeks." in path:
            # Their bumps have changed, so they are two estimates, each with its own error.
            keys = path.replace(".greeks.", ".greek_standard_errors.").split(".")[2:]
            errors = (reduce(getitem, keys, each) for each in (self.case["answer"], self.found))
            return {"rel": 1e-3, "abs": 3 * math.hypot(*errors)}
        return super().tolerance(path)

    @property
    def is_smoothed_since(self):
        settings = self.case["body"].get("simulation", {}) if self.route == "/simulate" else None
        if not settings or settings.get("scheme") == "euler":
            return False
        option = self.case["body"]["option"]
        is_arithmetic = option.get("kind") == "asian" and "average" not in option
        return is_arithmetic or "discrete barrier" in self.case["label"]

    def field_differences(self, key, released, found, path):
        if self.is_smoothed_since and key in ("result", "warnings"):
            return beyond_their_errors(released, found) if key == "result" else ()
        is_grids_error = key == "error_estimate" and self.method == "pde"
        # Its interval for the long-run rate was too narrow.
        is_widened = path.endswith("standard_errors.long_run_rate") and found > released
        if is_grids_error or is_widened or key == "greek_standard_errors":
            return ()
        return super().field_differences(key, released, found, path)


def grid_tolerance(path):
    """The grid has changed, so the release's numbers hold to within their own errors."""
    if path.endswith(("volga", "vanna")):
        return {"rel": 0.15, "abs": 3 if path.endswith("volga") else 2e-3}
    if "hedge" in path:
        return {"abs": 0.25 if "shares" not in path else 1e-4}
    if any(
        word in path for word in ("greeks", "sensitivities", "key_rates", "critical_correlation")
    ):
        return {"rel": 0.01, "abs": 2e-3}
    return {"abs": 1e-5 if "volatility" in path and "adjustments" not in path else 3e-4}


def beyond_their_errors(released, found):
    """These contracts' paths are now smoothed, so the two results are independent estimates."""
    for old, new in ((released, found), (released["black_scholes"], found["black_scholes"])):
        yield from (f"{key} is missing" for key in old.keys() - new.keys())
        if abs(old["price"] - new["price"]) > 3 * math.hypot(
            old["standard_error"], new["standard_error"]
        ):
            yield f"the price was {old['price']}, and is {new['price']}"
