"""Enter outside estimators into a chapter's studies."""

import math
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
from sklearn.base import clone

from tfre_tools import plots
from tfre_tools._comparing.coefficients import linear_form
from tfre_tools._support import outside
from tfre_tools._support.formatting import JOINT, OWN_METHODS
from tfre_tools._support.measure_names import with_both_names
from tfre_tools.claims import Estimate
from tfre_tools.notebook import parsed, quote
from tfre_tools.studies import run_study
from tfre_tools.studies._runner import _usual

__all__ = ["Newcomers"]


class _Fit:
    """A fitted estimator, which has ``coef_`` and ``intercept_`` if its predictions are linear."""

    def __init__(self, estimator: Any, sample: Any) -> None:
        fitted = clone(estimator).fit(sample.X, sample.y)
        self.predict = fitted.predict
        if form := linear_form(fitted, sample.X):
            self.intercept_, self.coef_ = form

    def __getattr__(self, name: str) -> Any:
        if name in ("coef_", "intercept_"):
            raise AttributeError("it has no coefficients, and this study measures them.")
        raise AttributeError(name)


def _measured(measure: Callable[..., Any], fit: Any, sample: Any) -> dict[str, float]:
    row = dict(measure(fit, sample))
    if not hasattr(fit, "coef_") and "size" in row:
        row["size"] = float("nan")  # it does not select, so zero would be untrue
    return row


class Newcomers:
    """The estimators of a chapter's parameter ``extra_methods``. It is false if there are none.

    Parameters
    ----------
    extra_methods : mapping or str
        Names to addresses of the form ``MODULE:NAME``. Each gets a colour of its own.

    Attributes
    ----------
    estimators : dict
        The unfitted estimators, by name.

    Examples
    --------
    >>> from tfre_tools.newcomers import Newcomers
    >>> Newcomers("{mine: sklearn.linear_model:Lasso}").estimators
    {'mine': Lasso()}
    """

    def __init__(self, extra_methods: Mapping[str, str] | str) -> None:
        self.estimators = {}
        for name, address in (parsed(extra_methods) or {}).items():
            self.estimators[str(name)] = outside.load(address)
        plots._give_colours(list(self.estimators))

    def __bool__(self) -> bool:
        return bool(self.estimators)

    def study(
        self,
        designs: Mapping[Any, Any],
        replications: int,
        *,
        fit: Callable[[Any, Any], Any] = _Fit,
        **options: Any,
    ) -> pd.DataFrame:
        """Run them as :func:`~tfre_tools.studies.run_study` does, with its options.

        One that fails on any data set is reported and left out, since its means over the rest
        would flatter it. ``fit`` takes an estimator and a sample, and returns what is measured.
        By default that is the fitted estimator.
        """
        if not self:
            return pd.DataFrame(columns=["design", "method", "replication"])
        if options.get("scheduler"):
            self._send_by_value()
        methods = {name: partial(fit, estimator) for name, estimator in self.estimators.items()}
        options["measure"] = partial(_measured, options.get("measure", _usual))
        with warnings.catch_warnings(record=True) as caught:
            results = run_study(designs, methods, replications, errors="record", **options)
        for warning in caught:
            print(f"A warning from your methods: {warning.message}")
        failed = results[results["failure"] != ""]
        for name, rows in failed.groupby("method", sort=False):
            tried = len(designs) * replications
            print(
                f"{name} is left out here. It failed on {len(rows):,} of {tried:,} data sets, "
                f"first with {rows['failure'].iloc[0]}"
            )
        return results[~results["method"].isin(failed["method"])].drop(columns="failure")

    def join(self, results: pd.DataFrame, designs: Mapping[Any, Any], **options: Any) -> Any:
        """Return a study's results or a record, with the newcomers' on the same data sets."""
        if not self:
            return results
        if taken := set(self.estimators) & set(results["method"]):
            raise ValueError(f"The study already has a method {min(taken)!r}. Choose another name.")
        count = int(results["replication"].max()) + 1
        both = pd.concat([results, self.study(designs, count, **options)], ignore_index=True)
        order = {design: k for k, design in enumerate(both["design"].unique())}
        return both.sort_values("design", key=lambda names: names.map(order), kind="stable")

    def quote(self, heading: str, design: Any, estimates: Mapping[Any, Estimate]) -> None:
        """Put each method's error in the run's results, where a sweep finds and plots it.

        Nothing is displayed, and nothing is quoted unless a newcomer is among the methods.
        """
        if self.estimators.keys().isdisjoint(estimates):
            return
        for method, estimate in estimates.items():
            name = JOINT.join([f"{OWN_METHODS}: {heading}", str(design), str(method)])
            text = f"{estimate.value:z.4g}"
            if math.isfinite(estimate.se):
                text += f" ± {estimate.se:.2g}"
            quote(**{name: text})

    def quote_means(self, heading: str, results: pd.DataFrame, measure: str) -> None:
        """Do that for the mean of a measure, in each design of a study that they have joined."""
        if not self:
            return
        for design, rows in with_both_names(results).groupby("design", sort=False):
            by_method = rows.groupby("method", sort=False)[measure]
            self.quote(heading, design, {name: Estimate.mean(each) for name, each in by_method})

    def _send_by_value(self) -> None:
        """A cluster's workers do not have the modules of the user's working folder."""
        import cloudpickle

        for module in list(sys.modules.values()):
            file = getattr(module, "__file__", None)
            if file and os.path.dirname(file) == os.getcwd():
                cloudpickle.register_pickle_by_value(module)
