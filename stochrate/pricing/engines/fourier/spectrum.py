"""ψ less its Black counterpart on a uniform grid of frequencies, refined until the errors are small.

Only that difference is inverted, by the trapezoidal rule. Three errors remain, and each round of
refinement attacks the largest: the rate basis, the frequencies cut off, and aliasing (the rule
makes the result periodic in log-moneyness). Nothing here depends on the strike.

The control by Black's ψ is that of Andersen and Piterbarg, "Interest Rate Modeling" (2010), chapter 8.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from stochrate.pricing.dynamics.transform import TOP_LEVEL, Transform
from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.stencils import fractions

# That of a solved ψ.
_ROUNDING = 1e-13
# The first period spans this many deviations of the log price. These nodes then reach the frequency
# at which Black's ψ is 1e-11.
_FIRST_PERIOD = 15
_FIRST_NODES = 18
# A few megabytes. Only a closed form can afford so many.
_MOST_NODES = 1 << 17
# As many as stay in the processor's first cache.
_ANGLES_AT_ONCE = 512
_BASIS, _CUT_OFF, _ALIASING = range(3)


@dataclass(frozen=True, slots=True, eq=False)
class Spectrum:
    variance: float
    """Of the Black formula that the spectrum corrects."""
    spacing: float
    differences: ComplexArray
    levels: Indices
    window_end: float
    """The correction is used for log-moneyness within one period below this, and is 0 elsewhere."""
    errors: Array
    """Bounds for a vanilla and for a digital, as shares of √(prepaid forward · strike · P)."""

    @property
    def frequencies(self) -> Array:
        return self.spacing * np.arange(len(self.levels), dtype=float)

    def recomputed(self, transform: Transform) -> "Spectrum":
        """At the same resolution for nearby parameters, so that differences of prices are smooth."""
        values = transform.at_levels(self.frequencies, self.levels)
        values[~(abs(values) <= 1.01)] = 0.0
        return replace(self, differences=_black(self.frequencies, self.variance) - values)


def _black(frequencies: Array, variance: float) -> Array:
    return np.exp(-0.5 * variance * (frequencies * frequencies + 0.25))


@kernel
def fourier_sums(terms: ComplexArray, angles: Array) -> Array:
    """Re Σ terms[j]·exp(i·j·angle), by Horner's rule with a run of angles side by side."""
    sums = np.zeros(len(angles))
    for first in range(0, len(angles), _ANGLES_AT_ONCE):
        real = sums[first : first + _ANGLES_AT_ONCE]
        part, imaginary = angles[first : first + len(real)], np.zeros(len(real))
        cosines, sines = np.cos(part), np.sin(part)
        for term in terms[::-1]:
            for i in range(len(real)):
                x, y = real[i], imaginary[i]
                real[i] = x * cosines[i] - y * sines[i] + term.real
                imaginary[i] = x * sines[i] + y * cosines[i] + term.imag
    return sums


@kernel
def _size(value: complex) -> float:
    """`abs` takes five times as long, to guard against an overflow that ψ cannot have."""
    return math.sqrt(value.real**2 + value.imag**2)


@kernel
def _hidden_sizes(values: ComplexArray, coarser: ComplexArray) -> Array:
    """How large ψ may be at the nodes where two levels share no digit.

    A basis too small for a frequency damps it to nothing, so both levels can agree on a false zero.
    ψ is taken to decay there more slowly than the power law through the last nodes that are sound.
    """
    hidden = np.zeros(len(values))
    sound = start = end = 0
    for j in range(1, len(values)):
        if _size(values[j] - coarser[j]) < 0.3 * _size(values[j]):
            earlier = max(sound * 4 // 5, 1)
            if earlier < j and _size(values[j]) < _size(values[earlier]):
                start, end = earlier, j
            sound = j
        else:
            fall = math.log(_size(values[end]) / _size(values[start])) if end else 0.0
            power = 0.8 * fall / math.log(end / start) if end else 0.0
            hidden[j] = _size(values[sound]) * (j / max(sound, 1)) ** power
    return hidden


@kernel
def _survey(
    values: ComplexArray, coarser: ComplexArray, spacing: float, variance: float, independent: float
) -> tuple[ComplexArray, Array, Array, float]:
    """The differences from Black, each node's error, the errors by source, and the window's end."""
    count = len(values)
    differences = np.empty(count, np.complex128)
    node_errors, errors = np.empty(count), np.zeros((3, 2))
    terms = np.empty((2, count), np.complex128)
    hidden = _hidden_sizes(values, coarser)
    for j in range(count):
        u = j * spacing
        # Given the rate's path the stock is still lognormal, which bounds |ψ|.
        bound = 1.001 * math.exp(-0.5 * independent * u * u)
        value = values[j] if _size(values[j]) <= bound else 0j
        hidden[j] = hidden[j] if hidden[j] < bound else bound
        error = 2.0 * _size(value - coarser[j]) + _ROUNDING * _size(value) + hidden[j]
        error = error if value == values[j] else math.inf
        error = error if error < bound + _size(value) else bound + _size(value)
        differences[j] = math.exp(-0.5 * variance * (u * u + 0.25)) - value
        weight = (0.5 if j == 0 else 1.0) * spacing / math.pi / (u * u + 0.25)
        terms[0, j] = weight * differences[j]
        terms[1, j] = terms[0, j] * complex(-0.5, u)
        node_errors[j] = error * weight * math.sqrt(u * u + 0.25)
        errors[_BASIS, 0] += error * weight
        errors[_BASIS, 1] += node_errors[j]

    tail = count - max(2, count // 12)
    last = (np.abs(differences[tail:]) + hidden[tail:]).max()
    errors[_CUT_OFF, 0], errors[_CUT_OFF, 1] = last / ((count - 1) * spacing), last

    # The window ends where the periodic result is quietest; what is left there bounds aliasing.
    sizes = np.empty((2, 48))
    for kind in range(2):
        # Terms that are a whole number of turns apart at every point are added first.
        folded = np.zeros(48, np.complex128)
        for j in range(count):
            folded[j % 48] += terms[kind, j]
        sizes[kind] = np.abs(fourier_sums(folded, math.tau * fractions(48)[:-1]))
    errors[_ALIASING, :], end = math.inf, 24
    for point in range(9, 40):
        vanilla = max(sizes[0, point - 1], sizes[0, point], sizes[0, point + 1])
        digital = max(sizes[1, point - 1], sizes[1, point], sizes[1, point + 1], vanilla)
        if 2.0 * digital < errors[_ALIASING, 1]:
            errors[_ALIASING, 0], errors[_ALIASING, 1], end = 2.0 * vanilla, 2.0 * digital, point
    return differences, node_errors, errors, 2.0 * math.pi / spacing * end / 48


class _Nodes:
    """ψ at the frequencies 0, spacing, 2·spacing…, each at its own level and the one below."""

    def __init__(self, transform: Transform, spacing: float, count: int, budget: float) -> None:
        self.transform, self.spacing, self.budget = transform, spacing, budget
        self.levels = np.ones(count, np.int64)
        self.values, self.coarser = self._at(np.arange(count, dtype=float), self.levels)

    def _at(self, positions: Array, levels: Indices) -> tuple[ComplexArray, ComplexArray]:
        transform, frequencies = self.transform, positions * self.spacing
        values = transform.at_levels(frequencies, levels)
        if transform.is_closed_form:
            return values, values.copy()
        return values, transform.at_levels(frequencies, levels - 1)

    def _afford(self, cost: float) -> bool:
        affordable = cost <= self.budget
        self.budget -= cost * affordable
        return affordable

    def _add(self, positions: Array, levels: Indices) -> bool:
        cost = self.transform.cost(levels) + self.transform.cost(levels - 1)
        if len(self.levels) + len(levels) > _MOST_NODES or not self._afford(cost):
            return False
        order = np.argsort(np.append(np.arange(len(self.levels)), positions))
        values, coarser = self._at(positions, levels)
        self.values = np.append(self.values, values)[order]
        self.coarser = np.append(self.coarser, coarser)[order]
        self.levels = np.append(self.levels, levels)[order]
        return True

    def extend(self) -> bool:
        count = len(self.levels)
        positions = np.arange(count, count + count // 4, dtype=float)
        return self._add(positions, np.full(len(positions), self.levels[-1]))

    def halve_spacing(self) -> bool:
        levels = np.minimum(self.levels[:-1], self.levels[1:])
        added = self._add(np.arange(0.5, len(levels)), levels)
        self.spacing /= 2 if added else 1
        return added

    def raise_levels(self, node_errors: Array, tolerance: float) -> bool:
        if self.transform.is_closed_form:
            return False
        open_errors = np.where(self.levels < TOP_LEVEL, node_errors, 0.0)
        if open_errors.sum() < 0.2 * node_errors.sum():
            return False
        floor = max(open_errors.max() / 30, tolerance / 4 / len(node_errors))
        chosen = np.flatnonzero(open_errors >= min(floor, open_errors.max()))
        if not self._afford(self.transform.cost(self.levels[chosen] + 1)):
            return False
        self.levels[chosen] += 1
        self.coarser[chosen] = self.values[chosen]
        self.values[chosen] = self.transform.at_levels(
            self.spacing * chosen.astype(float), self.levels[chosen]
        )
        return True


def resolve(
    transform: Transform,
    variance: float,
    budget: float,
    *,
    jumps: bool,
) -> Spectrum:
    """Refine until the errors are small or `budget`, in `Transform.cost` units, is spent.

    `variance` is that of the Black formula to correct, and `jumps` says whether a payoff has any.
    """
    deviation = math.sqrt(variance)
    # Strikes four deviations out multiply the error by exp(2·deviation), against the spot.
    tolerance = max(
        transform.aim * math.exp(-2 * deviation), 10 * _ROUNDING * math.exp(-variance / 8)
    )
    spacing, count = 2 * math.pi / (_FIRST_PERIOD * deviation + variance), _FIRST_NODES
    if extent := transform.extent(variance, tolerance):
        spacing = 2 * math.pi / extent.period
        count = min(max(math.ceil(extent.highest_frequency / spacing), count), _MOST_NODES)
    nodes = _Nodes(transform, spacing, count, budget)
    latitude = 1.0 if jumps else transform.slope_latitude
    while True:
        differences, node_errors, errors, window_end = _survey(
            nodes.values, nodes.coarser, nodes.spacing, variance, transform.independent_variance
        )
        total = errors.sum(axis=0)
        is_met = total[1] <= tolerance or (
            total[0] <= tolerance and total[1] <= latitude * tolerance
        )
        if is_met or not _refine(nodes, errors[:, 1], node_errors, tolerance):
            total += transform.unseen_share * tolerance
            return Spectrum(variance, nodes.spacing, differences, nodes.levels, window_end, total)


def _refine(nodes: _Nodes, errors: Array, node_errors: Array, tolerance: float) -> bool:
    for source in np.argsort(-errors):
        if errors[source] < 0.1 * errors.max():
            break
        if source == _BASIS and nodes.raise_levels(node_errors, tolerance):
            return True
        if source == _CUT_OFF and nodes.extend():
            return True
        if source == _ALIASING and nodes.halve_spacing():
            return True
    return False
