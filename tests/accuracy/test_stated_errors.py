"""A seeded slice of benchmarks/accuracy.py."""

import pytest

from tests.accuracy.checks import CHECKS, INTERVALS, PRICES, findings_of

SEED = 1


def drawn(name):
    numbers = range(CHECKS[name].in_the_tests)
    return [finding for number in numbers for finding in findings_of(name, SEED, number)]


@pytest.mark.parametrize("name", [name for name, check in PRICES.items() if check.in_the_tests])
def test_a_price_is_within_its_error_and_no_greek_is_wrong_in_silence(name):
    findings = drawn(name)
    assert findings
    assert [finding for finding in findings if finding.is_a_fault] == []


def test_the_simulations_interval_holds_on_random_contracts():
    findings = [finding for name in INTERVALS for finding in drawn(name)]
    assert len(findings) > 80
    assert sum(finding.holds for finding in findings) >= 0.9 * len(findings)
    assert [finding for finding in findings if finding.is_far_outside] == []
