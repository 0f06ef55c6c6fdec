"""Which rows contradict the rest of the table: the screen of the chapter ``leverage``."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc

from .._types import Floats, Mask
from .distances import MOST, Distances, measure, sort_columns
from .folds import Folds
from .pilot import LEVELS, Pilot, run_pilot
from .problem import Problem
from .shooting import ShootingLasso
from .validated import can_spare, cross_validate, gain

FEWEST_ROWS = 10  # below which no row can be told from the rest

_SURE = 0.25  # the share of the rows that may be left out with no test of the harm that they do
_HARM = 0.1  # the least rise in the other rows' squared error that counts as harm
_CROWD_HARM = 0.25  # the same for a crowd, which is more often real
_LEAST_CROWD = 15  # rows; with fewer, the evidence against a crowd is too often chance
_DISTANT_CROWD = 10.0  # unless it is this far out
_CLEAR = 2.0  # standard errors of that rise
_MILD = 12.0  # robust standard deviations, up to which a residual may be the model's fault
_WILD = 20.0  # the distance from which one row could decide the tuning
_MOST_WILD = 0.1  # the share of the rows that the folds can do without as test rows
_CHANCE = 0.05  # of taking errors for a rare level


class Screening(NamedTuple):
    """What the screen found. Its ``folds`` test no row that could decide the tuning alone."""

    distances: Distances
    pilot: Pilot
    folds: Folds
    far: Mask  # in X
    suspect: Mask  # in X or in y
    removable: Mask  # the same, or none if too few rows would remain
    harmless: Mask  # of those, mild errors in y that do the lasso no clear harm
    gross: Mask  # not suspect, as in a long tail of y, but enough to outweigh the rest
    vouched: Mask  # missed by the pilot, and explained by a rare level that they share
    caveat: str  # where the screen could not do its work


def screen(problem: Problem, folds: Folds, **scaling: bool) -> Screening:
    """Find the suspect rows. ``scaling`` has ``fit_intercept`` and ``standardize`` for the fits."""
    columns = sort_columns(problem.X)
    distances = measure(columns)
    trial = _Trial(problem, _without_wild_tests(folds, distances), distances, scaling)
    nobody = np.zeros(problem.y.size, bool)
    if problem.y.size < FEWEST_ROWS:
        caveat = f"With fewer than {FEWEST_ROWS} rows, none can be told from the rest."
        rows = nobody, nobody, nobody, nobody, nobody, nobody
        return Screening(distances, trial.pilot(nobody), folds, *rows, caveat)

    doubted = trial.first_to_spare(distances.far, distances.stray, distances.stray_jointly)
    pilot = trial.pilot(doubted)
    far = distances.far
    wrong_x = trial.judge_far_rows(pilot)
    if crowd := trial.judge_crowd(doubted, wrong_x):
        pilot = crowd
        far = far | distances.crowd
        wrong_x |= distances.crowd & pilot.refuted

    wrong_y = pilot.apart | (far & pilot.gross & pilot.refuted)
    vouched = _in_rare_levels(columns.rare, pilot.residuals, (wrong_y | pilot.gross) & ~wrong_x)
    suspect = wrong_x | (wrong_y & ~vouched)
    gross = pilot.gross & ~suspect & ~vouched
    caveat = _blind_spot(problem.X, distances)
    removable = trial.first_to_spare(suspect)
    if removable.sum() < suspect.sum():
        caveat = (
            f"The other rows contradict {suspect.sum():,} of the {suspect.size:,}, but too few "
            "would remain without them, so none was left out."
        )
    if not trial.can_spare(suspect | gross):
        gross = nobody
    harmless = removable & ~far & ~pilot.gross & (np.abs(pilot.residuals) < _MILD)
    if trial.harms(harmless, (removable | gross) & ~harmless, far, _HARM):
        harmless = nobody
    rows = far, suspect, removable, harmless, gross, vouched
    return Screening(distances, pilot, trial.folds, *rows, caveat)


@dataclass
class _Trial:
    """The fits by which doubted rows are judged."""

    problem: Problem
    folds: Folds
    distances: Distances
    scaling: dict[str, Any]

    def can_spare(self, rows: Mask) -> bool:
        return bool(rows.mean() <= MOST) and can_spare(self.folds, rows)

    def first_to_spare(self, *choices: Mask) -> Mask:
        """Return the first of these sets of rows that a fit can do without, or else no rows."""
        nobody = np.zeros(self.problem.y.size, bool)
        return next((rows for rows in choices if self.can_spare(rows)), nobody)

    def pilot(self, doubted: Mask) -> Pilot:
        return run_pilot(self.problem, self.folds, self.distances, ~doubted, self.scaling)

    def judge_far_rows(self, pilot: Pilot) -> Mask:
        """A row is wrong if it is both stray and refuted, or on less evidence if it does harm."""
        stray = self.distances.stray
        far = self.distances.far
        sure = stray & pilot.refuted
        if sure.mean() > _SURE:
            sure[:] = False
        gone = sure | pilot.apart | pilot.gross
        disputed = ((far & pilot.refuted) | (stray & pilot.missed)) & ~gone
        if self.harms(disputed, gone, far, _HARM):
            return sure | disputed
        return sure

    def judge_crowd(self, doubted: Mask, wrong: Mask) -> Pilot | None:
        """Return the pilot without the crowd, if it refutes most of them and they do harm."""
        crowd = self.distances.crowd & ~wrong
        untried = self.distances.of_rows[crowd & ~doubted]
        if not untried.size or not self.can_spare(crowd | wrong):
            return None
        if untried.size < _LEAST_CROWD and np.median(untried) < _DISTANT_CROWD:
            return None
        pilot = self.pilot(self.first_to_spare(crowd | wrong | doubted, crowd | wrong))
        disputed = crowd & pilot.refuted
        if disputed.sum() <= crowd.sum() / 2:
            return None
        gone = (wrong | pilot.apart | pilot.gross) & ~disputed
        return pilot if self.harms(disputed, gone, crowd | doubted, _CROWD_HARM) else None

    def harms(self, disputed: Mask, gone: Mask, far: Mask, least: float) -> bool:
        """Say whether a lasso predicts the ordinary rows clearly worse for having these rows."""
        if not disputed.any() or not can_spare(self.folds, gone | disputed):
            return False
        problem = self.problem
        model = ShootingLasso(alphas=LEVELS, **self.scaling)
        with_them = cross_validate(model, problem, self.folds, ~gone)
        without = cross_validate(model, problem, self.folds, ~gone & ~disputed)
        v = without.test_weights(problem)
        if v[~far].sum() > v.sum() / 2:
            v[far] = 0
        found = gain(without.residuals(problem), with_them.residuals(problem), v)
        return found.ratio < 1 / (1 + least) and found.exceeds(_CLEAR)


def _without_wild_tests(folds: Folds, distances: Distances) -> Folds:
    """A fold's error on one wild row would outweigh all the rest, even if the row is right."""
    wild = distances.stray & (distances.of_rows > _WILD)
    tamed = [(train, test[~wild[test]]) for train, test in folds]
    if wild.mean() > _MOST_WILD or any(test.size == 0 for _, test in tamed):
        return folds
    return tamed


def _in_rare_levels(rare: Any, residuals: Floats, missed: Mask) -> Mask:
    """Mark the missed rows that make up most of a rare level, and are missed in one direction.

    Among many levels, errors could do that by chance. Such a level vouches for nobody.
    """
    vouched = np.zeros(missed.size, bool)
    sizes = rare.T @ np.ones(missed.size, int)
    levels = np.count_nonzero(sizes > 1)
    for one_way in missed & (residuals > 0), missed & (residuals < 0):
        counts = rare.T @ one_way.astype(int)
        chances = bdtrc(counts - 1, sizes, one_way.mean())  # of so many or more
        real = (counts > 1) & (counts > sizes / 2) & (levels * chances < _CHANCE)
        vouched |= one_way & (rare @ real.astype(int) > 0)
    return vouched


def _blind_spot(X: Any, distances: Distances) -> str:
    """Say so if a wrong cell could not stand out: among long tails, or in columns with no scale."""
    if distances.long_tailed:
        return (
            "The columns have such long tails that a single wrong value may go unseen. Their "
            "logarithms may serve better."
        )
    examined = distances.columns.size
    measurements = (X != 0).sum(axis=0) > (X == 1).sum(axis=0)
    if np.count_nonzero(measurements) <= 2 * examined:
        return ""
    return (
        f"Only {examined:,} of the {X.shape[1]:,} columns vary enough to have a usual range, so a "
        "wrong value in the others may go unseen."
    )
