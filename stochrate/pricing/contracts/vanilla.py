from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.contracts.base import KIND, FormulaContract, StruckContract
from stochrate.pricing.fields import Time
from stochrate.pricing.numerics.legs import Exercise, Legs
from stochrate.pricing.schema import any_case, example

ExerciseTimes = Annotated[list[Time], Field(min_length=1, max_length=limits.EXERCISE_TIMES)]


def check_exercise(
    exercise: Exercise, exercise_times: list[float] | None, exercise_from: float | None = None
) -> None:
    if exercise != "american" and exercise_from is not None:
        raise InputError("exercise_from", f"applies to american exercise, not to {exercise}")
    if exercise == "bermudan" and exercise_times is None:
        raise InputError("exercise_times", "is required when exercise is bermudan")
    if exercise != "bermudan" and exercise_times is not None:
        raise InputError("exercise_times", f"applies to bermudan exercise, not to {exercise}")


class Vanilla(StruckContract, FormulaContract):
    """A call or put."""

    model_config = example(kind="vanilla", type="call", strike=100, expiry=1)

    kind: Annotated[Literal["vanilla"], KIND] = "vanilla"
    exercise: Annotated[Exercise, any_case(Exercise)] = "european"
    """When it may be exercised: at expiry, at any time, or at `exercise_times` and expiry."""
    exercise_times: ExerciseTimes | None = None
    """For bermudan exercise: years or dates, up to expiry."""
    exercise_from: Time | None = None
    """For american exercise: when it becomes possible, in years or as a date. The default is today."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_exercise(self.exercise, self.exercise_times, self.exercise_from)
        if self.exercise_from and self.exercise_from > self.expiry:
            raise InputError(
                "exercise_from", f"is {self.exercise_from:g}, after the expiry, {self.expiry:g}"
            )
        if self.exercise_times:
            self._check_schedule("exercise_times", self.exercise_times)
        return self

    @property
    def exercise_style(self) -> Exercise:
        return self.exercise

    @classmethod
    def variants(cls) -> list[Self]:
        return [
            cls.example().model_copy(update={"exercise": style}) for style in get_args(Exercise)
        ]

    def aged(self, elapsed: float) -> Self:
        """Exercise dates on the way come at once. One that is today is over as soon as time passes."""
        if not elapsed:
            return self
        times = {max(time - elapsed, 0.0) for time in self.exercise_times or () if time > 0}
        opening = self.exercise_from and max(self.exercise_from - elapsed, 0.0)
        terms = {"exercise_times": sorted(times) or None, "exercise_from": opening}
        return super().aged(elapsed).model_copy(update=terms)

    def legs(self) -> Legs:
        times = tuple(sorted(self.exercise_times)) if self.exercise_times else ()
        return Legs.of_vanillas(
            self.sign, self.strike, self.expiry, self.exercise, times, self.exercise_from or 0.0
        )
