"""How an answer may differ from the one that a release gave."""

import math
import re
from functools import reduce
from operator import getitem

import pytest

# These may be reworded, or differ from run to run, but must be there.
FREE_TEXT = {"id", "expires_at", "version", "message", "detail", "description", "source"}
MAY_GROW = (".methods", ".exercise", ".contracts")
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
BARRIERS = ("barrier", "double_barrier", "touch")
IN_MONEY = (".price", ".bias", ".early_exercise_premium")
WITH_STEP_ERRORS = (
    "discretization_error",
    "confidence_interval",
    "standard_errors",
    "bias_standard_error",
)


def figure_at(answer, path):
    """The path starts with the answer's place beside its status, as in .1.greeks.delta."""
    keys = (int(key) if key.isdigit() else key for key in path.split(".")[2:])
    return reduce(getitem, keys, answer)


class Comparison:
    """With the latest release. An answer may gain fields, and nothing else."""

    new_warnings = frozenset({"assumed", "few_paying_paths", "greeks_not_resolved", "poor_fit"})

    def __init__(self, case, found):
        self.case, self.found = case, found
        self.route, self.method = case["route"], case["answer"].get("method")

    def faults(self, status):
        return self.differences([self.case["status"], self.case["answer"]], [status, self.found])

    def _both_errors(self, path):
        """The sum of the two answers' errors, each at this path."""
        return sum(figure_at(each, path) for each in (self.case["answer"], self.found))

    def _has_errors(self, path):
        """The comparison's Greeks may come from a formula."""
        return "black_scholes" not in path or "greek_errors" in self.case["answer"]["black_scholes"]

    @property
    def has_a_corrected_grid(self):
        """Heston's has longer tails, and a continuous barrier's may go a level further."""
        option = (self.case["body"] or {}).get("option", {})
        is_watched = option.get("kind") in BARRIERS and "monitoring_times" not in option
        return self.method == "pde" and (is_watched or "Heston" in self.case["label"])

    def is_a_corrected_error(self, key):
        """The grid's errors now count its edges, and a bridge's under Heston falls more slowly."""
        if self.method == "pde" or self.route == "/portfolio":
            return key in ("error_estimate", "greek_errors")
        is_bridged = re.search(
            "Heston, (barrier|double barrier|touch|watched note)", self.case["label"]
        )
        return is_bridged and key in WITH_STEP_ERRORS

    def tolerance(self, path):
        if self.method == "pde" and path.endswith(".greeks.volga") and self._has_errors(path):
            return {
                "rel": 1e-5,
                "abs": self._both_errors(path.replace(".greeks.", ".greek_errors.")),
            }
        if self.has_a_corrected_grid:
            error = self._both_errors(".1.error_estimate")
            return {"abs": error} if path.endswith(IN_MONEY) else grid_tolerance(path, error)
        if self.method == "analytic" and "/calibrate" not in self.route:
            return {"rel": 1e-11, "abs": 1e-11}
        if path.endswith(".greek_errors.volga"):
            # A gap between two volgas, so it is rounded as they are: by the price's last bits.
            volga = figure_at(self.case["answer"], path.replace(".greek_errors.", ".greeks."))
            return {"rel": 1e-5, "abs": 1e-6 * max(abs(volga), 1)}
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
        elif self.route == "/models" and isinstance(released, list) and path.endswith(MAY_GROW):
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
        if self.is_a_corrected_error(key):
            return ()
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
            of_error = path.replace(".greeks.", ".greek_standard_errors.")
            errors = (figure_at(each, of_error) for each in (self.case["answer"], self.found))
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
        # Its interval for the long-run rate was too narrow.
        is_widened = path.endswith("standard_errors.long_run_rate") and found > released
        if is_widened or key == "greek_standard_errors":
            return ()
        return super().field_differences(key, released, found, path)


def grid_tolerance(path, error=3e-4):
    """The grid has changed, so the release's numbers hold to within their own errors."""
    if path.endswith(("volga", "vanna")):
        return {"rel": 0.15, "abs": 3 if path.endswith("volga") else 2e-3}
    if "hedge" in path:
        return {"abs": 0.25 if "shares" not in path else 1e-4}
    if any(
        word in path for word in ("greeks", "sensitivities", "key_rates", "critical_correlation")
    ):
        return {"rel": 0.01, "abs": 2e-3}
    return {"abs": 1e-5 if "volatility" in path and "adjustments" not in path else error}


def beyond_their_errors(released, found):
    """These contracts' paths are now smoothed, so the two results are independent estimates."""
    for old, new in ((released, found), (released["black_scholes"], found["black_scholes"])):
        yield from (f"{key} is missing" for key in old.keys() - new.keys())
        if abs(old["price"] - new["price"]) > 3 * math.hypot(
            old["standard_error"], new["standard_error"]
        ):
            yield f"the price was {old['price']}, and is {new['price']}"
