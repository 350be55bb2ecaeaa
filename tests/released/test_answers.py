"""Every model, contract and route against the answers that each release gave."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from tests.released.comparison import Comparison, FirstReleaseComparison
from tests.released.record import exchange

COMPARISONS = {"d2593c9": FirstReleaseComparison, "f8b4118": Comparison}
# By route, and then by request, since most requests were put to several releases.
CASES = defaultdict(lambda: defaultdict(list))
for release in COMPARISONS:
    for line in Path(__file__).with_name(f"answers_{release}.jsonl").read_text().splitlines():
        case = json.loads(line) | {"release": release}
        CASES[case["route"]][json.dumps(case["body"])].append(case)


@pytest.mark.parametrize("route", CASES)
def test_the_released_answers(api, route):
    faults = []
    for cases in CASES[route].values():
        status, answer = exchange(api, route, cases[0]["body"])
        for case in cases:
            found = COMPARISONS[case["release"]](case, answer).faults(status)
            faults += [f"{case['release']}, {case['label']}: {fault}" for fault in found]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("comparison", COMPARISONS.values())
def test_a_changed_answer_is_noticed(comparison):
    case = next(iter(CASES["/price"].values()))[0]

    def faults(changed, status=200):
        return list(comparison(case, case["answer"] | changed).faults(status))

    price = case["answer"]["price"]
    for changed in ({"price": price * (1 + 1e-9)}, {"warnings": None}, {"black_scholes": {}}):
        assert faults(changed)
    assert faults({}, status=422)
    assert not faults({"added": 1})
