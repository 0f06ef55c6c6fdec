"""Claims of the sources, the rules that test them, and computed verdicts.

A chapter states a `Claim` before it runs the experiment, and calls `Claim.judge` afterwards. A
random measurement is an `Estimate`. `Verdict.against` adds the controls, which show that each rule
could have come out the other way. A rule that is ``over_range`` says where in a range of settings
it is met.

>>> claim = Claim(
...     "Ranks resist outliers",
...     source="A paper",
...     says="They halve the error.",
...     rules={"ratio": Rule("Error ratio", at_most=0.5, digits=2)},
... )
>>> claim.judge(ratio=Estimate(0.4, 0.02)).against(ratio={"No outliers": Estimate(1.05, 0.01)})
Ranks resist outliers: reproduced
A paper: They halve the error.
  Error ratio: 0.40 ± 0.02 (rule: at most 0.5; met)
    Control. No outliers: 1.05 ± 0.01 (not met)
>>> claim.judge(ratio=Estimate(0.4, 0.1)).verdict
'undecided'
"""

from ._card import MARKS as MARKS
from ._estimates import Estimate
from ._rules import Rule
from ._verdicts import RECORD_KEY as RECORD_KEY
from ._verdicts import Claim, Verdict

__all__ = ["Claim", "Estimate", "Rule", "Verdict"]
