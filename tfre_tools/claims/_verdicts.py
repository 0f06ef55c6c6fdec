"""A claim, and the verdict that follows from the outcomes of its rules."""

import re
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from . import _card
from ._rules import IN_PART, MET, NOT_MET, UNDECIDED, Measurement, Reading, Rule

# The scorecard finds a verdict under this key in the metadata of a cell's output.
RECORD_KEY = "tfre_verdict"

Controls = Mapping[str, Mapping[str, Measurement]]


@dataclass(frozen=True)
class Claim:
    """What a source says, and the rules by which the book tests it.

    Parameters
    ----------
    title : str
        A short name, unique within its chapter. The book's are questions, to which "reproduced"
        answers yes.
    source : str
        Who says it.
    says : str
        The claim in our words. Like all text here it is plain: write γ, not LaTeX.
    rules : mapping of str to Rule
        The rules, by the names under which `judge` takes their measurements.
    indivisible : bool, default False
        True if the claim fails as soon as one rule does. Otherwise each rule is a separate part
        of it, and it can be partly reproduced.
    caveat : str, optional
        What a reader must know before trusting the verdict. The scorecard repeats it.
    """

    title: str
    _: KW_ONLY
    source: str
    says: str
    rules: Mapping[str, Rule]
    indivisible: bool = False
    caveat: str = ""

    def __post_init__(self) -> None:
        for name, rule in self.rules.items():
            if not isinstance(rule, Rule):
                raise TypeError(f"rules[{name!r}] must be a Rule; got {type(rule).__name__}.")
        if not self._deciding:
            raise ValueError(f"Claim {self.title!r} needs at least one rule that decides it.")

    @property
    def _deciding(self) -> list[str]:
        return [name for name, rule in self.rules.items() if rule.decides]

    def judge(self, /, **measurements: Measurement) -> "Verdict":
        """Hold one measurement against each rule, and return the verdict.

        A measurement is a number if nothing in it is random, and otherwise an `Estimate`. It may
        also map the names of several cases to those. The rule must then hold in every case, and
        the card shows the worst, unless the rule is ``over_range``. A case of a range may have
        cases of its own, of which the worst counts.
        """
        self._check_names(measurements, self.rules, "one measurement for each rule")
        return Verdict(self, measurements)

    def _check_names(self, given: Collection[str], wanted: Collection[str], what: str) -> None:
        missing = [name for name in wanted if name not in given]
        unknown = [name for name in given if name not in wanted]
        faults = []
        if missing:
            faults.append(f"missing: {', '.join(missing)}")
        if unknown:
            faults.append(f"unknown: {', '.join(unknown)}")
        if faults:
            raise TypeError(f"Claim {self.title!r} takes {what}; {'; '.join(faults)}.")


class Verdict:
    """The outcome of `Claim.judge`. As the last expression of a cell it displays as a card.

    Attributes
    ----------
    verdict : str
        "reproduced" if every deciding rule is met. "not reproduced" if all fail, or if one of an
        indivisible claim does. "partly reproduced" if some parts hold and some fail, or a rule
        is met in only a part of its range. "undecided" if the verdict hangs on a rule that is
        undecided.
    """

    def __init__(
        self,
        claim: Claim,
        measurements: Mapping[str, Measurement],
        controls: Controls | None = None,
    ) -> None:
        self._claim = claim
        self._measurements = measurements
        controls = controls or {}
        checks = {
            name: _check(name, rule, measurements[name], controls.get(name))
            for name, rule in claim.rules.items()
        }
        outcomes = {checks[name]["outcome"] for name in claim._deciding}
        self.verdict = _verdict(outcomes, claim.indivisible)
        self._record = {
            "title": claim.title,
            "source": claim.source,
            "anchor": "-".join(["claim", *re.findall(r"\w+", claim.title.lower())]),
            "verdict": self.verdict,
            "checks": list(checks.values()),
        }
        if claim.caveat:
            self._record["caveat"] = claim.caveat

    def against(self, /, **controls: Mapping[str, Measurement]) -> "Verdict":
        """Return the same verdict, with a control for each rule that decides it.

        A control is a case that was run, and in which the rule should come out the other way. Give
        each as ``{"the case in words": measurement}``. Of several, the card shows the first that
        does. Beside an undecided rule, any control that is decided will do. ``tfre build`` and
        ``tfre refresh`` fail if a rule is left with none. A range whose cases differ in their
        outcomes is its own control, so a rule that is ``over_range`` may be left out.
        """
        claim = self._claim
        wanted = [k for k in claim._deciding if k in controls or not claim.rules[k].over_range]
        claim._check_names(controls, wanted, "controls for each rule that decides it")
        for name, cases in controls.items():
            if not (isinstance(cases, Mapping) and cases):
                raise TypeError(f"Give the control of {name!r} as {{'its words': measurement}}.")
        return Verdict(claim, self._measurements, controls)

    def __repr__(self) -> str:
        return _card.as_text(self._record, self._claim.says)

    def _repr_mimebundle_(
        self, include: object = None, exclude: object = None
    ) -> tuple[dict[str, str], dict[str, Any]]:
        card = _card.as_html(self._record, self._claim.says)
        return {"text/html": card, "text/plain": repr(self)}, {RECORD_KEY: self._record}


def _verdict(outcomes: set[str], indivisible: bool) -> str:
    if outcomes == {MET}:
        return "reproduced"
    if outcomes == {NOT_MET} or (indivisible and NOT_MET in outcomes):
        return "not reproduced"
    if IN_PART in outcomes or {MET, NOT_MET} <= outcomes:
        return "partly reproduced"
    return "undecided"


def _check(
    name: str, rule: Rule, measurement: Measurement, controls: Mapping[str, Measurement] | None
) -> _card.Check:
    reading = rule._read(name, measurement)
    check: _card.Check = {
        "measure": rule.measure,
        "rule": rule._describe(),
        "measured": reading.text,
        "outcome": reading.outcome,
    }
    if not rule.decides:
        check["decides"] = False
    if reading.cases:
        check["cases"] = [
            {"case": case, "measured": own.text, "outcome": own.outcome}
            for case, own in reading.cases
        ]
    if len({own.outcome for _, own in reading.cases}) > 1 and not controls:
        check["control_holds"] = True
    elif rule.over_range and rule.decides and not controls:
        check["control"] = "The rest of the range"
        check["control_holds"] = False
    elif controls:
        cases = {words: rule._read(name, value) for words, value in controls.items()}
        words = max(cases, key=lambda words: _contrast(reading, cases[words]))
        check["control"] = f"{words}: {cases[words].text} ({cases[words].outcome})"
        check["control_holds"], _ = _contrast(reading, cases[words])
    return check


def _contrast(reading: Reading, control: Reading) -> tuple[bool, bool]:
    """Return whether a control will do, and whether it is on the other side of the bound."""
    holds = reading.outcome == IN_PART or control.outcome not in (UNDECIDED, reading.outcome)
    return holds, (control.excess > 0) != (reading.excess > 0)
