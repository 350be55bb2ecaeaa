"""How often each method's stated error holds against a different method, on freshly drawn cases.

It fails if a price is outside its estimate, if a Greek misses its goal with no warning, or if the
simulation's interval holds less often, or misses by more, than chance explains.
"""

import argparse
import secrets
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.stats import binom

from benchmarks.measuring import row
from tests.accuracy.checks import CHECKS, INTERVALS, findings_of
from tests.accuracy.findings import Finding

COVERAGE, BY_CHANCE = 0.95, 1e-3


def _worst(findings: list[Finding]) -> str:
    if not findings[0].greek:
        return f"{max(finding.gap for finding in findings):.1e}"
    beyond = sum(finding.gap - finding.doubt > finding.promised for finding in findings)
    unwarned = sum(finding.is_wrong_in_silence for finding in findings)
    return f"{beyond} beyond the goal" + f", {unwarned} unwarned" * bool(beyond)


def report(findings: list[Finding]) -> None:
    by_method = defaultdict[tuple[str, str], list[Finding]](list)
    for finding in findings:
        by_method[finding.method, finding.against].append(finding)
    for (method, against), found in by_method.items():
        held = np.mean([finding.holds for finding in found])
        sharper = np.mean([finding.doubt <= finding.stated for finding in found])
        shares = (f"{round(100 * share, 1):g} %" for share in (held, sharper))
        row(method, against, f"{len(found):,}", _worst(found), *shares)


def faults_of(name: str, cases: list[list[Finding]]) -> list[str]:
    numbered = [(number, finding) for number, case in enumerate(cases) for finding in case]
    if name not in INTERVALS:
        return [f"{name} {number}: {finding}" for number, finding in numbered if finding.is_a_fault]
    faults = [
        f"{name} {number}: {finding}" for number, finding in numbered if finding.is_far_outside
    ]
    held = sum(finding.holds for _, finding in numbered)
    if binom.cdf(held, len(numbered), COVERAGE) < BY_CHANCE:
        faults.append(f"{name}: the interval held {held} times in {len(numbered)}")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the checks whose names start so")
    parser.add_argument("--seed", type=int, default=secrets.randbits(32), help="repeat a run")
    arguments, faults = parser.parse_args(), []
    print(f"seed {arguments.seed}\n")
    row(
        "method",
        "checked against",
        "cases",
        "largest gap",
        "stated error held",
        "the other was sharper",
    )
    row(*["---"] * 6)
    with ProcessPoolExecutor() as pool:
        for name, check in CHECKS.items():
            if name.startswith(tuple(arguments.names or [""])):
                draw = partial(findings_of, name, arguments.seed)
                cases = list(pool.map(draw, range(check.in_the_sweep)))
                report([finding for case in cases for finding in case])
                faults += faults_of(name, cases)
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
