"""Greeks on the grid. Each is the derivative of the grid's own price, refined and extrapolated by itself."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.parts import Rates
from stochrate.pricing.engines.base import Bumps, ParameterBump, Risk
from stochrate.pricing.engines.greeks import Greek, Greeks, Wanted, promised_error, rate_bump
from stochrate.pricing.engines.pde.frame import Frame
from stochrate.pricing.engines.pde.layout import REFINEMENT_SHARE
from stochrate.pricing.engines.pde.line import Line
from stochrate.pricing.engines.pde.option import (
    BARRIER_CAUTION,
    FIRST_LEVEL,
    GridOption,
    extrapolated,
)
from stochrate.pricing.engines.pde.schedule import Setting
from stochrate.pricing.market.curves import Discounting, FlatCurve
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.differences import one_sided_curvature

_PRICE, _DELTA, _GAMMA = range(3)
# In cells of level 0. Greeks feel the boundary from further away than the price does.
_CLEARANCE = 3.0
# Gamma changes fast across a boundary at which interest and dividends nearly cancel.
_REFINEMENTS_IF_STEEP = 2
# Relative to a parameter. The scheme is continuous in its inputs, so a bump
# can be so small that one side is enough, and that it does not carry the boundary past the spot.
_BUMP = 1e-5
# A difference to one side has an error of first order in the bump.
_ONE_SIDED = 0.1
_ROUNDING = 3e-15
# Relative. A second difference must be wide enough to average over the boundary's passing of nodes.
_VOLGA_BUMP = 0.005
_EARLY_VOLGA_BUMP = 0.015
_SERIES_MARGIN = 2.0
# A sensitivity's or a key rate's estimate may be this many times a Greek's promise: from two levels, and
# from three, which typically overstate the error tenfold.
_LATITUDE_OF_SENSITIVITIES = (1, 6)
# Of the promised error: what all levels can miss alike, such as the ends of the factors' axes.
_UNSEEN_SHARE = 4e-3
# Of the life: a pillar after this is just before expiry.
_LATE_SHARE = 0.95
# Of the work that a price may take, for each Greek.
_WORK_SHARE = 0.25
_CHEAP_SHARE = 0.02
# Beside the exercise boundary, a request's rows divide this share between them. It buys no level
# beyond the one given here, because the next takes ten seconds.
_WORK_SHARE_BESIDE_THE_BOUNDARY = 2.0
_LEVEL_BESIDE_THE_BOUNDARY = 4
# An estimate can be too low there, so refinement goes on to this share of the promised error.
_AIM_BESIDE_THE_BOUNDARY = 0.7
# Of its usual floor. With little time value left, a volga far below that is still of interest.
_VOLGA_FLOOR_BESIDE_THE_BOUNDARY = 0.01

Move = Callable[[float], Setting]


@dataclass(frozen=True, slots=True)
class _RateMove:
    """The curve shift that a move in today's short rate causes."""

    rates: Rates
    size: float

    def log_discount(self, time: Values) -> Values:
        return -self.size * self.rates.rate_duration(time)


@dataclass(frozen=True, slots=True)
class _Roll:
    """The curve shift that comes with `elapsed` years, if the forward rates are realised."""

    rates: Rates
    elapsed: float

    def log_discount(self, time: Values) -> Values:
        curve = self.rates.log_discount
        return curve(time + self.elapsed) - curve(self.elapsed) - curve(time)


class GridRisk:
    def __init__(self, option: GridOption, least_level: int | None = None, rows: int = 1) -> None:
        """`rows` is how many options the request has."""
        self._option, self._problem, self._rows = option, option.problem, rows
        for_first_date = self._refinements_for_first_date()
        self._refinements = option.refinements(_CLEARANCE, at_least=for_first_date)
        self._is_beside_the_boundary = self._refinements > for_first_date
        if self._is_beside_the_boundary and (steep := option.for_a_steep_boundary()):
            self._option = option = steep
            self._refinements = steep.refinements(
                _CLEARANCE, max(self._refinements, _REFINEMENTS_IF_STEEP)
            )
        self._base = option.layout.base(self._refinements)
        # A caller's tolerance makes the Greeks' grids finer too. With no other axis, a level is cheap.
        self._least_level = least_level or option.first_level
        if self._problem.tolerance:
            self._least_level = option.refined()[2]
        if not option.layout.layer(0).factors and option.can_refine(
            FIRST_LEVEL, self._refinements, _CHEAP_SHARE
        ):
            self._least_level = max(self._least_level, FIRST_LEVEL + 1)
        expiry, rates = self._problem.expiry, self._problem.dynamics.rates
        self._rate_bump = _ONE_SIDED * float(
            rate_bump(rates.short_rate, option.layout.deviation, expiry)
        )
        self._spots_across = cache(self._spot_across_the_boundary)
        self._figures: dict[Hashable, Array] = {}

    def _refinements_for_first_date(self) -> int:
        """A kink or a jump that is due soon has had no time to spread over the main grid's cells."""
        first = self._option.layout.base().schedule.edges[1]
        return int(math.log(first / self._problem.expiry) / math.log(REFINEMENT_SHARE))

    def _read(self, frame: Frame, line: Line, multiple: float) -> list[float]:
        """Price, delta and gamma at a multiple of the spot."""
        option, ratio, per_share = self._option, multiple * frame.spot_ratio, frame.ratio_a_share
        payoff = option.payoff_today + option.sign * (ratio - frame.spot_ratio) / per_share
        price, slope, curvature = (frame.unit * part for part in line.with_derivatives(ratio))
        if option.payoff_today and price <= payoff + 1e-14 * (price + frame.amount):
            return [payoff, option.sign, 0.0]
        return [price, per_share * slope, per_share**2 * curvature]

    def _is_exercised(self, figures: Sequence[float] | Array) -> bool:
        return bool(0 < self._option.payoff_today == figures[_PRICE])

    def _spot_across_the_boundary(self, level: int) -> float | None:
        """If finer grids might move the exercise boundary past the spot: a stock on its other side.

        It is a multiple of the spot. Where the option is exercised, no level shows any other error.
        """
        if level == 0 or self._problem.legs.exercise != "american":
            return None
        (frame, line), (_, coarser) = (
            self._option.solved(self._base, n) for n in (level, level - 1)
        )
        spot = frame.spot_ratio
        boundary = line.nearest_boundary(spot)
        shift = abs(boundary - coarser.nearest_boundary(spot))
        is_exercised = self._is_exercised(self._read(frame, line, 1.0))
        if not abs(boundary - spot) <= shift * (2 if is_exercised else 1):
            return None
        return (boundary + 2 * shift * self._option.sign * (-1 if is_exercised else 1)) / spot

    def _at(self, level: int, label: Hashable = None, setting: Setting | None = None) -> Array:
        """Price, delta and gamma on one grid.

        Then how they would differ on the other side of a near boundary.
        """
        if (level, label) not in self._figures:
            frame, line = self._option.solved(setting or self._base, level, label)
            figures, across = np.zeros((2, 3)), self._spots_across(level)
            figures[0] = self._read(frame, line, 1.0)
            if across is not None:
                figures[1] = self._read(frame, line, across) - figures[0]
            self._figures[level, label] = figures
        return self._figures[level, label]

    def _effort(self, greek: Greek | None, level: int) -> tuple[float, float]:
        """The share of the promised error to aim for, and the share of a price's work to spend."""
        has_many_axes = len(self._option.layout.layer(0).factors) > 1
        share = _WORK_SHARE_BESIDE_THE_BOUNDARY / self._rows
        if (
            greek
            and self._is_beside_the_boundary
            and not has_many_axes
            and level < _LEVEL_BESIDE_THE_BOUNDARY
            and share > _WORK_SHARE
        ):
            return _AIM_BESIDE_THE_BOUNDARY, share
        return 1.0, _WORK_SHARE

    def _limit(
        self,
        at_level: Callable[[int], Array],
        greek: Greek | None,
        entry: int = _PRICE,
        *,
        coarse: bool = False,
    ) -> tuple[Array, Array]:
        """Refine until one entry is as good as promised. A `coarse` start is a level lower."""
        level, legs = max(self._least_level - coarse, 1), self._problem.legs
        levels = [at_level(coarser) for coarser in range(max(level - 2, 0), level + 1)]
        # An exercise boundary disturbs the convergence of bumps, and of delta and gamma if it is near.
        is_disturbed = legs.exercise == "american" and (entry == _PRICE or self._refinements > 0)
        is_smooth = self._option.converges_regularly and not is_disturbed
        caution = BARRIER_CAUTION if legs.barrier and greek and not is_smooth else 1
        # A variance that is strongly correlated with the stock takes several levels to settle.
        regular = greek is None or (
            is_smooth and self._problem.dynamics.volatility.is_deterministic
        )
        scale = self._problem.stock.spot
        if greek == "volga" and self._is_beside_the_boundary:
            scale *= _VOLGA_FLOOR_BESIDE_THE_BOUNDARY
        while True:
            (values, _), (errors, _) = extrapolated(levels, regular=regular)
            errors = caution * errors + abs(levels[-1][1])
            allowed = promised_error(greek or "rho", values[entry], scale)
            errors[entry] += _UNSEEN_SHARE * allowed
            allowed *= 1 if greek else _LATITUDE_OF_SENSITIVITIES[len(levels) > 2]
            aim, work_share = self._effort(greek, level)
            if errors[entry] <= aim * allowed or not self._option.can_refine(
                level, self._refinements, work_share
            ):
                return values, errors
            level += 1
            levels.append(at_level(level))

    def _along(
        self,
        label: str,
        move: Move,
        step: float,
        greek: Greek | None = None,
        *,
        coarse: bool = False,
    ) -> tuple[Array, Array]:
        moved = move(step)
        values, errors = self._limit(
            lambda level: (self._at(level, (label, step), moved) - self._at(level)) / step,
            greek,
            coarse=coarse,
        )
        errors[_PRICE] += (
            _ROUNDING * (self._problem.stock.spot + self._option.layout.amount) / abs(step)
        )
        return values, errors + 10 * _BUMP * abs(values)

    def _to_curve(
        self,
        label: str,
        spread: Callable[[float], Discounting],
        greek: Greek | None = None,
        *,
        coarse: bool = False,
    ) -> tuple[Array, Array]:
        return self._along(
            label,
            lambda size: self._base._replace(spread=spread(size)),
            self._rate_bump,
            greek,
            coarse=coarse,
        )

    def _with(self, move: Callable[[float], Dynamics]) -> Move:
        return lambda size: self._base._replace(dynamics=move(size))

    def spot_greek(self, greek: Greek) -> tuple[float, float]:
        entry = _DELTA if greek == "delta" else _GAMMA
        values, errors = self._limit(self._at, greek, entry)
        # A call or put is convex in the spot, so a negative gamma is noise.
        is_convex = (
            entry == _GAMMA and self._problem.legs.vanilla and not self._base.schedule.stock_drops
        )
        return max(values[entry], 0.0) if is_convex else values[entry], errors[entry]

    @property
    def _typical_volatility(self) -> float:
        return max(self._option.layout.deviation / math.sqrt(self._problem.expiry), 1e-3)

    def _to_volatility(self) -> tuple[Array, Array]:
        move = self._with(self._base.dynamics.with_volatility_shift)
        return self._along("volatility", move, _BUMP * self._typical_volatility, "vega")

    def _volga(self) -> tuple[float, float]:
        """Towards higher volatility, which moves an exercise boundary away from the spot."""
        is_early = self._problem.legs.exercise != "european"
        share = _EARLY_VOLGA_BUMP if is_early else _VOLGA_BUMP
        step = self._typical_volatility * share
        move = self._with(self._base.dynamics.with_volatility_shift)

        def at_level(level: int) -> Array:
            """As `_at`, with volga and its part of third order in place of the figures."""
            moved = (self._at(level, ("volatility", n * step), move(n * step)) for n in (1, 2, 3))
            figures = np.array([self._at(level), *moved]).cumsum(axis=1)
            here, across = (
                one_sided_curvature(figures[:, row, _PRICE], step) * (figures[0, row, _GAMMA] != 0)
                for row in (0, 1)
            )
            return np.array([here, across - here])

        (volga, third_difference), errors = self._limit(at_level, "volga")
        # The formula has removed the part of third order. The next is smaller by about that part's share.
        share = min(_SERIES_MARGIN * abs(third_difference) / (abs(volga) + 1e-300), 0.5)
        return volga, errors[0] + share * abs(third_difference)

    def _to_time(self, greek: Greek | None) -> tuple[Array, Array]:
        """As time passes or, for no Greek, as the expiry alone comes nearer."""
        dynamics, schedule = self._base.dynamics, self._base.schedule
        share = _BUMP * min(max(self._option.layout.deviation, 1e-3), 1.0)
        rolls = greek == "carry_theta" and not dynamics.rates.has_flat_curve
        has_dates = len(self._option.layout.base().schedule.edges) > 2
        has_dates |= self._problem.stock.constant_yield(self._problem.expiry) is None
        if not rolls and not (greek and has_dates):
            step = share * (schedule.edges[-1] - schedule.edges[-2])
            shorter = partial(schedule.moved, 0.0)
            return self._along(
                "expiry",
                lambda size: Setting(dynamics, shorter(-size)),
                step,
                None if has_dates else "theta",
            )

        def later(elapsed: float) -> Setting:
            setting = Setting(dynamics.aged(elapsed), schedule.moved(elapsed, 0.0), elapsed=elapsed)
            return setting._replace(spread=_Roll(dynamics.rates, elapsed)) if rolls else setting

        step = min(share * self._problem.expiry, 1e-3 * schedule.edges[1])
        return self._along("carry" if rolls else "theta", later, step, greek)

    def greek(self, greek: Greek) -> tuple[float, float]:
        """With its error."""
        value, error = self._on_the_grid(greek)
        return value, error + self._option.edge_error.of_a_greek(
            greek, self._problem, self._typical_volatility
        )

    def _on_the_grid(self, greek: Greek) -> tuple[float, float]:
        match greek:
            case "delta" | "gamma":
                return self.spot_greek(greek)
            case "volga":
                return self._volga()
            case "vega" | "vanna":
                values, errors = self._to_volatility()
            case "theta" | "carry_theta":
                values, errors = self._to_time(greek)
            case "rho":
                values, errors = self._to_curve("rho", FlatCurve, greek)
        entry = _DELTA if greek == "vanna" else _PRICE
        return values[entry], errors[entry]

    def _sensitivity(self, name: str, bump: ParameterBump) -> float:
        step = _BUMP * bump.scale
        step = step if bump.room_above >= step else -step
        return float(self._along(name, self._with(bump.move), step)[0][_PRICE])

    def _key_rates(self) -> list[Values]:
        """They come from coarser grids than rho, and share out their gap from it."""
        pillars = self._base.dynamics.rates.pillars
        if pillars is None:
            return []
        found = np.zeros(len(pillars.times))
        for n in range(min(int(pillars.times.searchsorted(self._problem.expiry)) + 1, len(found))):
            # The first steps of a coarse grid would pass over a shift that starts just before expiry.
            coarse = n == 0 or bool(pillars.times[n - 1] < _LATE_SHARE * self._problem.expiry)
            shift = partial(pillars.key_rate_shift, n)
            found[n] = self._to_curve(f"pillar {n}", shift, coarse=coarse)[0][_PRICE]
        if found.any():
            found += (self.greek("rho")[0] - found.sum()) * abs(found) / abs(found).sum()
        return list(found)

    def _to_short_rate(self) -> float:
        rates = self._base.dynamics.rates
        if rates.factor_count == 0:
            return self.greek("rho")[0]
        return float(
            self._to_curve("short rate", partial(_RateMove, rates), coarse=True)[0][_PRICE]
        )

    def risk(self, bumps: Bumps, wanted: Wanted) -> Risk:
        greeks: Greeks = {}
        errors: Greeks = {}
        for name in wanted.greeks:
            greeks[name], errors[name] = self.greek(name)
        sensitivities: dict[str, Values] = {
            name: self._sensitivity(name, bump) for name, bump in bumps.items()
        }
        if wanted.sensitivities:
            sensitivities["expiry"] = -self._to_time(None)[0][_PRICE]
        key_rates = self._key_rates() if wanted.key_rates else []
        needs_short_rate = wanted.hedge and "initial_rate" not in bumps
        return Risk(
            greeks,
            sensitivities,
            key_rates,
            self._to_short_rate() if needs_short_rate else None,
            errors,
        )
