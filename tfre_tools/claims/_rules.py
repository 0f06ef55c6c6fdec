"""A rule, and the outcome of holding a measurement against it."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

from tfre_tools._support.formatting import check_digits, fixed

from ._estimates import Estimate

MET = "met"
UNDECIDED = "undecided"
NOT_MET = "not met"
OUTCOMES = (MET, UNDECIDED, NOT_MET)  # from the best to the worst
IN_PART = "met in part"  # of a range, with cases on both sides of the bound

# A bound smaller than this is a numerical tolerance: what lies within it is machine noise.
_TINY = 1e-3
_MOST_DIGITS = 17  # a float has no more

Measurement: TypeAlias = float | Estimate | Mapping[str, "Measurement"]


class Reading(NamedTuple):
    """A measurement as it is shown, and what its rule makes of it."""

    text: str
    outcome: str
    excess: float  # how far the value is beyond the bounds; negative if it is within them
    cases: tuple[tuple[str, "Reading"], ...] = ()  # those of a range, by name


@dataclass(frozen=True)
class Rule:
    """Bounds that one measurement must meet.

    Parameters
    ----------
    measure : str
        What is measured, in plain text.
    at_least, at_most : float, optional
        Inclusive bounds. Give one or both.
    digits : int, default 3
        Decimals shown. Integers show none, and more appear where rounding would put the
        measurement on the wrong side of a bound.
    decides : bool, default True
        False for a check of the set-up or a side measurement, which the source does not claim. It
        is shown, needs no control, and has no effect on the verdict.
    over_range : bool, default False
        True if the cases of a measurement are a range of settings. The card then says where the
        rule is met and where it is not. If there are cases of both kinds it is *met in part*.
    """

    measure: str
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    digits: int = 3
    decides: bool = True
    over_range: bool = False

    def __post_init__(self) -> None:
        check_digits(self.digits)
        if not self._bounds:
            raise ValueError(f"Rule {self.measure!r} needs at_least, at_most or both.")
        if not all(math.isfinite(bound) for bound in self._bounds):
            raise ValueError(f"Rule {self.measure!r} needs finite bounds.")
        if self._bounds[0] > self._bounds[-1]:
            raise ValueError(f"Rule {self.measure!r} can never hold: at_least exceeds at_most.")

    @property
    def _bounds(self) -> list[float]:
        return [bound for bound in (self.at_least, self.at_most) if bound is not None]

    def _excess(self, value: float) -> float:
        below = -math.inf if self.at_least is None else self.at_least - value
        above = -math.inf if self.at_most is None else value - self.at_most
        return math.inf if math.isnan(value) else float(max(below, above))

    def _outcome(self, value: float, se: float = 0.0) -> str:
        excess = self._excess(value)
        if excess + 2 * se <= 0:
            return MET
        if excess - 2 * se > 0:
            return NOT_MET
        return UNDECIDED

    def _outcome_of_interval(self, low: float, high: float) -> str:
        if max(self._excess(low), self._excess(high)) <= 0:
            return MET
        below = self.at_least is not None and high < self.at_least
        above = self.at_most is not None and low > self.at_most
        return NOT_MET if below or above else UNDECIDED

    def _describe(self, lower: str = "at least", upper: str = "at most") -> str:
        low = f"{self._bounds[0]:z.12g}"
        high = f"{self._bounds[-1]:z.12g}"
        if self.at_most is None:
            return f"{lower} {low}"
        if self.at_least is None:
            return f"{upper} {high}"
        return f"exactly {low}" if low == high else f"between {low} and {high}"

    def _read(self, name: str, measurement: Measurement) -> Reading:
        """Judge a measurement: a range case by case, and anything else by its worst case."""
        if not (self.over_range and isinstance(measurement, Mapping) and measurement):
            return self._read_worst(name, measurement)
        cases = {str(case): self._read_worst(name, value) for case, value in measurement.items()}
        return _read_range(cases)

    def _read_worst(self, name: str, measurement: Measurement) -> Reading:
        if isinstance(measurement, Mapping) and measurement:
            cases = {case: self._read_worst(name, value) for case, value in measurement.items()}
            case = max(cases, key=lambda c: (OUTCOMES.index(cases[c].outcome), cases[c].excess))
            return cases[case]._replace(text=f"{cases[case].text} [{case}]")
        if isinstance(measurement, Estimate) and measurement.interval is not None:
            return self._read_interval(measurement.value, *measurement.interval)
        if isinstance(measurement, Estimate):
            numbers = [measurement.value, measurement.se]
        elif isinstance(measurement, Real):
            numbers = [measurement]  # type: ignore[list-item]
        else:
            raise TypeError(
                f"Measurement {name!r} must be one number, an Estimate, or a mapping from cases "
                f"to those; got {type(measurement).__name__}."
            )
        return Reading(self._show(*numbers), self._outcome(*numbers), self._excess(numbers[0]))

    def _read_interval(self, value: float, low: float, high: float) -> Reading:
        outcome = self._outcome_of_interval(low, high)
        for digits in range(self.digits, _MOST_DIGITS + 1):
            texts = [fixed(number, digits) for number in (value, low, high)]
            if self._outcome_of_interval(*map(float, texts[1:])) == outcome:
                break
        return Reading("{} ({} to {})".format(*texts), outcome, self._excess(value))

    def _show(self, value: float, *error: float) -> str:
        if isinstance(value, Integral):
            return str(int(value))
        if math.isnan(value):
            return "not a number"
        numbers = (value, *error)
        outcome = self._outcome(*numbers)
        if any(0 < abs(bound) < _TINY for bound in self._bounds):
            if outcome != MET:
                return " ± ".join(f"{number:z.1e}" for number in numbers)
            if abs(value) < _TINY:
                return self._describe("above", "below")
        for digits in range(self.digits, _MOST_DIGITS + 1):
            texts = [fixed(number, digits) for number in numbers]
            if self._outcome(*map(float, texts)) == outcome:
                return " ± ".join(texts)
        return " ± ".join(repr(float(number)) for number in numbers)


def _read_range(cases: dict[str, Reading]) -> Reading:
    """Sum up a range. If all its cases agree, show the one that is nearest to the bound."""
    outcomes = [reading.outcome for reading in cases.values()]
    nearest = min(cases, key=lambda case: abs(cases[case].excess))
    if len(set(outcomes)) == 1:
        outcome = outcomes[0]
        text = f"{cases[nearest].text} [{nearest}], the closest of {len(cases)} cases"
        # Within a tolerance, rounding would decide which case is named.
        if len({reading.text for reading in cases.values()}) == 1:
            text = f"{cases[nearest].text} in all {len(cases)} cases"
    else:
        outcome = IN_PART if MET in outcomes and NOT_MET in outcomes else UNDECIDED
        counts = (f"{outcomes.count(kind)} {kind}" for kind in OUTCOMES if kind in outcomes)
        text = f"{len(cases)} cases: {', '.join(counts)}"
    return Reading(text, outcome, cases[nearest].excess, tuple(cases.items()))
