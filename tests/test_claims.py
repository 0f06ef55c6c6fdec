import math

import numpy as np
import pytest
from bs4 import BeautifulSoup

from tfre_tools.claims import RECORD_KEY, Claim, Estimate, Rule

CLAIM = Claim(
    "Fast & <exact> for γ",
    source='A "paper"',
    says="It holds for p<n and <b>more</b>.",
    rules={"gap": Rule("Gap <i>", at_most=1e-6), "wins": Rule("Wins", at_least=0.9, digits=2)},
)


def check(value, **options):
    verdict = Claim("T", source="S", says="W", rules={"x": Rule("X", **options)}).judge(x=value)
    return verdict._repr_mimebundle_()[1][RECORD_KEY]["checks"][0]


@pytest.mark.parametrize(
    ("gap", "wins", "verdict"),
    [
        (1e-6, 0.9, "reproduced"),
        (2e-6, 0.9, "partly reproduced"),
        (0.0, 0.89, "partly reproduced"),
        (1.0, 0.0, "not reproduced"),
        (math.nan, math.nan, "not reproduced"),
    ],
)
def test_the_verdict_follows_the_rules(gap, wins, verdict):
    assert CLAIM.judge(gap=gap, wins=wins).verdict == verdict


@pytest.mark.parametrize(
    ("value", "options", "rule", "measured", "outcome"),
    [
        (3e-13, {"at_most": 1e-6}, "at most 1e-06", "below 1e-06", "met"),
        (-2e-16, {"at_most": 1e-6}, "at most 1e-06", "below 1e-06", "met"),
        (-0.5, {"at_most": 1e-6}, "at most 1e-06", "-0.500", "met"),
        (2.345e-5, {"at_most": 1e-6}, "at most 1e-06", "2.3e-05", "not met"),
        (1e-15, {"at_least": -1e-9}, "at least -1e-09", "above -1e-09", "met"),
        (-1e-9, {"at_most": 0.5}, "at most 0.5", "0.000", "met"),
        (0.8996, {"at_least": 0.9, "digits": 2}, "at least 0.9", "0.8996", "not met"),
        (np.float32(0.5), {"at_least": 0, "at_most": 1}, "between 0 and 1", "0.500", "met"),
        (1.5, {"at_least": 0, "at_most": 1}, "between 0 and 1", "1.500", "not met"),
        (np.int64(3), {"at_least": 3, "at_most": 3}, "exactly 3", "3", "met"),
        (math.inf, {"at_most": 1}, "at most 1", "inf", "not met"),
        (math.nan, {"at_most": 1e-6}, "at most 1e-06", "not a number", "not met"),
    ],
)
def test_what_is_shown(value, options, rule, measured, outcome):
    expected = {"measure": "X", "rule": rule, "measured": measured, "outcome": outcome}
    assert check(value, **options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "at_least, at_most or both"),
        ({"at_least": 2, "at_most": 1}, "never hold"),
        ({"at_most": math.nan}, "finite"),
        ({"at_most": 1, "digits": -1}, "digits"),
    ],
)
def test_impossible_rules_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Rule("X", **options)


def test_a_claim_needs_rules():
    with pytest.raises(ValueError, match="at least one rule"):
        Claim("T", source="S", says="W", rules={})
    with pytest.raises(TypeError, match="must be a Rule"):
        Claim("T", source="S", says="W", rules={"x": 0.5})


@pytest.mark.parametrize(
    ("measurements", "message"),
    [
        ({"gap": 0.0}, "missing: wins"),
        ({"gap": 0.0, "wins": 1.0, "time": 2.0}, "unknown: time"),
        ({"gap": np.zeros(2), "wins": 1.0}, "'gap' must be one number"),
    ],
)
def test_wrong_measurements_are_refused(measurements, message):
    with pytest.raises(TypeError, match=message):
        CLAIM.judge(**measurements)


def test_the_card_keeps_text_as_text_and_states_the_verdict_in_words():
    data, metadata = CLAIM.judge(gap=0.0, wins=0.5)._repr_mimebundle_()
    card = BeautifulSoup(data["text/html"], "html.parser").div
    assert card["id"] == metadata[RECORD_KEY]["anchor"] == "claim-fast-exact-for-γ"
    for text in (CLAIM.title, CLAIM.source, CLAIM.says, "Gap <i>", "0.50", "partly reproduced"):
        assert text in card.text
        assert text in data["text/plain"]


@pytest.mark.parametrize(
    ("estimate", "options", "measured", "outcome"),
    [
        (Estimate(0.5, 0.25), {"at_most": 1}, "0.500 ± 0.250", "met"),
        (Estimate(0.5, 0.26), {"at_most": 1}, "0.500 ± 0.260", "undecided"),
        (Estimate(1.5, 0.25), {"at_most": 1}, "1.500 ± 0.250", "undecided"),
        (Estimate(1.5, 0.24), {"at_most": 1}, "1.500 ± 0.240", "not met"),
        (Estimate(1.5, 0.24), {"at_least": 1}, "1.500 ± 0.240", "met"),
        (Estimate(0.5, 0.24), {"at_least": 1}, "0.500 ± 0.240", "not met"),
        (Estimate(0.5, 0.2), {"at_least": 0, "at_most": 1}, "0.500 ± 0.200", "met"),
        (Estimate(0.5, 9), {"at_least": 0, "at_most": 1}, "0.500 ± 9.000", "undecided"),
        (Estimate(0.96, 0.021), {"at_most": 1, "digits": 2}, "0.960 ± 0.021", "undecided"),
        (Estimate(0, math.inf), {"at_most": 1}, "0.000 ± inf", "undecided"),
        (Estimate(0, math.nan), {"at_most": 1}, "0.000 ± nan", "undecided"),
        (Estimate(math.nan, math.nan), {"at_most": 1}, "not a number", "undecided"),
        ({"a": 0.2, "b": 0.7, "c": 0.1}, {"at_most": 1}, "0.700 [b]", "met"),
        ({"a": 0.9, "b": Estimate(0, 1)}, {"at_most": 1}, "0.000 ± 1.000 [b]", "undecided"),
        ({"a": Estimate(5, 9), "b": 1.1}, {"at_most": 1}, "1.100 [b]", "not met"),
    ],
)
def test_chance_is_allowed_for_and_the_worst_case_decides(estimate, options, measured, outcome):
    found = check(estimate, **options)
    assert (found["measured"], found["outcome"]) == (measured, outcome)


YES, NO, MAYBE = 0.0, 2.0, Estimate(0.9, 1)
THREE = {name: Rule(name, at_most=1) for name in "abc"}


@pytest.mark.parametrize(
    ("values", "in_parts", "indivisible"),
    [
        ((YES, YES, YES), "reproduced", "reproduced"),
        ((YES, YES, MAYBE), "undecided", "undecided"),
        ((MAYBE, MAYBE, MAYBE), "undecided", "undecided"),
        ((YES, NO, MAYBE), "partly reproduced", "not reproduced"),
        ((NO, NO, MAYBE), "undecided", "not reproduced"),
        ((NO, NO, NO), "not reproduced", "not reproduced"),
    ],
)
def test_a_verdict_is_undecided_only_if_an_open_rule_could_change_it(values, in_parts, indivisible):
    for flag, verdict in (False, in_parts), (True, indivisible):
        claim = Claim("T", source="S", says="W", rules=THREE, indivisible=flag)
        assert claim.judge(**dict(zip("abc", values, strict=True))).verdict == verdict


@pytest.mark.parametrize(("x", "side", "verdict"), [(NO, YES, "not "), (YES, NO, "")])
def test_a_side_measurement_earns_and_costs_nothing(x, side, verdict):
    rules = {"x": Rule("X", at_most=1), "side": Rule("Side", at_most=1, decides=False)}
    judged = Claim("T", source="S", says="W", rules=rules).judge(x=x, side=side)
    assert judged.against(x={"Other": side}).verdict == f"{verdict}reproduced"
    with pytest.raises(ValueError, match="at least one rule that decides"):
        Claim("T", source="S", says="W", rules={"side": rules["side"]})


@pytest.mark.parametrize(
    ("value", "controls", "shown", "holds"),
    [
        (YES, {"A <b>": NO}, "A <b>: 2.000 (not met)", True),
        (NO, {"A": NO, "B": MAYBE, "C": YES}, "C: 0.000 (met)", True),
        (MAYBE, {"A": YES, "B": NO}, "B: 2.000 (not met)", True),
        (YES, {"A": YES}, "A: 0.000 (met)", False),
        (NO, {"A": MAYBE}, "A: 0.900 ± 1.000 (undecided)", False),
        (MAYBE, {"A": MAYBE}, "A: 0.900 ± 1.000 (undecided)", False),
    ],
)
def test_a_control_is_judged_by_the_same_rule_and_shown(value, controls, shown, holds):
    claim = Claim("T", source="S", says="W", rules={"x": THREE["a"]}, caveat="Mind <this>.")
    data, metadata = claim.judge(x=value).against(x=controls)._repr_mimebundle_()
    (found,) = metadata[RECORD_KEY]["checks"]
    assert (found["control"], found["control_holds"]) == (shown, holds)
    for text in data["text/plain"], BeautifulSoup(data["text/html"], "html.parser").text:
        assert shown in text
        assert "Mind <this>." in text
        assert ("does not come out the other way" in text) != holds


@pytest.mark.parametrize(
    ("controls", "message"),
    [({"gap": {"A": 1.0}}, "missing: wins"), ({"gap": 1.0, "wins": {"A": 0.0}}, "its words")],
)
def test_wrong_controls_are_refused(controls, message):
    with pytest.raises(TypeError, match=message):
        CLAIM.judge(gap=0.0, wins=1.0).against(**controls)


LOW = Estimate(0.5, 0.1)
NEAR = Estimate(1.1, 0.1)
HIGH = Estimate(2.0, 0.1)
RANGED = Claim("T", source="S", says="W", rules={"x": Rule("X", at_most=1, over_range=True)})


@pytest.mark.parametrize(
    ("values", "verdict", "own_control"),
    [
        ([LOW, LOW], "reproduced", False),
        ([HIGH, HIGH], "not reproduced", False),
        ([NEAR, NEAR], "undecided", False),
        ([LOW, NEAR], "undecided", True),
        ([NEAR, HIGH], "undecided", True),
        ([LOW, NEAR, HIGH], "partly reproduced", True),
    ],
)
def test_a_range_is_judged_case_by_case(values, verdict, own_control):
    judged = RANGED.judge(x=dict(enumerate(values))).against()
    assert judged.verdict == verdict
    (found,) = judged._repr_mimebundle_()[1][RECORD_KEY]["checks"]
    assert found["control_holds"] == own_control
    assert len(found["cases"]) == len(values)


def test_the_card_says_where_in_a_range_the_rule_is_met():
    cases = {"p = 5": LOW, "p = 50": {"a": LOW, "b": NEAR}, "p = 500": HIGH}
    lines = repr(RANGED.judge(x=cases)).splitlines()
    assert lines[2:] == [
        "  X: 3 cases: 1 met, 1 undecided, 1 not met (rule: at most 1; met in part)",
        "    Met. p = 5: 0.500 ± 0.100",
        "    Undecided. p = 50: 1.100 ± 0.100 [b]",
        "    Not met. p = 500: 2.000 ± 0.100",
    ]


def test_a_range_that_agrees_throughout_shows_its_closest_case_and_needs_a_control():
    judged = RANGED.judge(x={"a": Estimate(3, 0.1), "b": HIGH})
    assert "2.000 ± 0.100 [b], the closest of 2 cases" in repr(judged)
    assert "does not come out the other way" in repr(judged)
    assert "other way" not in repr(judged.against(x={"Less noise": LOW}))
    assert "other way" not in repr(judged.against(x={"Less noise": {"a": LOW, "b": HIGH}}))
    assert "other way" in repr(judged.against(x={"More noise": HIGH}))


@pytest.mark.parametrize(
    ("interval", "bounds", "measured", "outcome"),
    [
        ((2.5, 9), {"at_most": 2}, "3.0 (2.5 to 9.0)", "not met"),
        ((1.5, 4), {"at_most": 2}, "3.0 (1.5 to 4.0)", "undecided"),
        ((2.5, 9), {"at_least": 2}, "3.0 (2.5 to 9.0)", "met"),
        ((2.5, 9), {"at_least": 2, "at_most": 8}, "3.0 (2.5 to 9.0)", "undecided"),
        ((2.01, 9), {"at_most": 2}, "3.00 (2.01 to 9.00)", "not met"),
    ],
)
def test_an_interval_takes_the_place_of_two_errors(interval, bounds, measured, outcome):
    found = check(Estimate(3, 2, interval=interval), digits=1, **bounds)
    assert (found["measured"], found["outcome"]) == (measured, outcome)


def test_a_range_within_a_tolerance_names_no_case():
    found = check({"a": 1e-12, "b": 1e-15}, at_most=1e-8, over_range=True)
    assert found["measured"] == "below 1e-08 in all 2 cases"
