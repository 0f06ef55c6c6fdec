"""What a comparison found, in words and tables."""

import numpy as np
import pandas as pd

from tfre_tools._comparing.nested import Comparison
from tfre_tools._comparing.notes import REPEATS
from tfre_tools.claims import Estimate

_LOSSES = ("squared", "absolute")
_MOST_DECIMALS = 300  # a float has no more


class Report:
    """What a comparison found, for a reader.

    Parameters
    ----------
    result : Comparison
        From :func:`~tfre_core.compare`.

    Attributes
    ----------
    scores : DataFrame
        The rows of ``result.table`` for the methods that did not fail.

    Examples
    --------
    >>> from tfre_core import ShootingLasso, compare
    >>> from tfre_core.datasets import load_prostate
    >>> Report(compare(*load_prostate(), {"lasso": ShootingLasso()})).summary()["answer"]
    'Yes. The features clearly help to predict new rows.'
    """

    def __init__(self, result: Comparison) -> None:
        self.scores = result.table[result.table["failure"] == ""]
        self._result = result
        self._best = self.scores.loc[result.best]
        self._rows_repeat = any(note.kind == REPEATS for note in result.notes)

    def summary(self) -> dict[str, str]:
        """Return the conclusions as sentences.

        ``answer`` says whether the features help, and ``meaning`` what follows from that, with any
        doubts and failures. ``best`` names the method that predicts best, and ``smallest`` the one
        with the fewest features.
        """
        if self._rows_repeat:
            summary = {
                "answer": "That cannot be told until the repeated rows are grouped.",
                "meaning": "Run this again with groups set to the column that names the subject.",
                "best": "Unknown, until then.",
                "smallest": "Unknown, until then.",
            }
        elif self._result.found_signal:
            summary = {
                "answer": "Yes. The features clearly help to predict new rows.",
                "meaning": (
                    "The gain is larger than chance would give, allowing for all that was tried."
                ),
                "best": self._describe_best(),
                "smallest": self._describe_smallest(),
            }
        else:
            summary = {
                "answer": "Not clearly. No method is reliably better than ignoring the features.",
                "meaning": (
                    "So the ranking and the selected features below may be no more than chance."
                ),
                "best": "None is recommended, since none clearly beats a constant.",
                "smallest": "A constant, with no features.",
            }
        for note in self._result.notes:
            summary["meaning"] += f" {note.finding}"
        return summary

    def excess(self, method: str, loss: str) -> Estimate:
        """Return a method's paired gap to the best, as a percentage of the best one's error.

        ``loss`` is "squared" or "absolute".
        """
        row = self.scores.loc[method]
        least = self._best[loss]
        return Estimate(100 * row[f"{loss}_gap"] / least, 100 * row[f"{loss}_gap_se"] / least)

    def errors(self) -> pd.DataFrame:
        """Return each method's errors, size and stability, above the best constant's errors."""
        rows = pd.concat([self.scores, self._result.baseline.to_frame().T])
        table = pd.DataFrame(index=rows.index)
        for loss in _LOSSES:
            table[f"{loss} error"] = list(map(_with_error, rows[loss], rows[f"{loss}_se"]))
        helps = "unknown" if self._rows_repeat else "yes"
        table["clearly helps"] = self.scores["helps"].map({True: helps, False: "no"})
        return table.join(self.scores[["features", "stability"]])

    def _describe_best(self) -> str:
        changes = []
        for loss in _LOSSES:
            percent = 100 * (self._best[loss] / self._result.baseline[loss] - 1)
            direction = "less" if percent < 0 else "more"
            changes.append(f"{abs(percent):.0f}% {direction} {loss} error")
        return (
            f"{self._result.best}. On rows that it has not seen, it makes {' and '.join(changes)} "
            "than the best guess that ignores the features."
        )

    def _describe_smallest(self) -> str:
        sizes = self.scores["features"].dropna()
        if sizes.empty:
            return "Unknown, since no method has coefficients."
        smallest = sizes.idxmin()
        opening = f"{smallest}, which keeps about {sizes[smallest]:.0f} of the features."
        if smallest == self._result.best:
            return f"{opening} That is also the best method."
        gaps = [f"{self.excess(smallest, loss):.0f}% in {loss} error" for loss in _LOSSES]
        return f"{opening} It is worse than the best method by {' and '.join(gaps)}."


def _with_error(mean: float, error: float) -> str:
    """Write a mean to the second digit of its standard error."""
    first_digit = np.floor(np.log10(error or 1))
    decimals = int(np.clip(1 - first_digit, 0, _MOST_DECIMALS))
    return f"{mean:,.{decimals}f} ({error:,.{decimals}f})"
