"""How far each row lies from the bulk of X, judged without the response."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from .._types import Floats, Ints, Mask

NORMAL = 1.4826  # a normal law's standard deviation over its median deviation
HUGE = 1e100  # a size whose square does not overflow
FEW = 0.2  # the share of the rows up to which far values are a tail, and not a crowd
MOST = 0.4  # the largest share of the rows that can be told from the bulk

_FAR = 3.5  # robust standard deviations, beyond which one normal value is far
_FAR_JOINTLY = 3.0  # the same on a principal component, where a gap is needed too
_NORMAL_TAIL = 0.8416  # the normal quantile with the share FEW beyond it
_LEAST_GAP = 1.4  # as a ratio of distances
_ABSURD = 100.0  # robust standard deviations, at which a value may be a slipped decimal point
_ABSURD_GAP = 10.0  # if it is also this many times as far out as the column's ordinary values
_VARIED = 0.1  # the share of a column's values that must differ from its median to give a scale
_FEWEST_VARIED = 4  # and their number
_MANY_VALUES = 10  # distinct ones, from which a column counts as continuous
_STRAY = 0.05  # in other columns, a larger share of far values is a level of its own
_REPEATS = 4  # rows for each distinct value, from which a column's values repeat by their nature
_FURTHEST_LEVEL = 15.0  # robust standard deviations
_CLIP = 5.0  # keeps one wild cell from making a principal component its own
_COMPONENTS = 2


class Distances(NamedTuple):
    """The rows' distances from the middle of X, in robust standard deviations.

    The matrices have a column for each of the ``columns`` of X that vary enough to have a scale.
    """

    columns: Ints
    medians: Floats
    cells: Floats
    stray_cells: Mask  # far, and beyond a gap
    of_rows: Floats  # the greatest distance, in a cell or on a principal component
    far: Mask  # rows with a far cell, or that are stray jointly
    stray: Mask  # rows with a stray cell, or that are stray jointly
    stray_jointly: Mask  # a few rows beyond a gap on a principal component
    absurd: Mask  # rows with a stray cell of another order of magnitude
    crowd: Mask  # rows beyond a gap that are too many to be called stray
    long_tailed: bool  # whether far cells are so common that none is marked

    @property
    def furthest(self) -> Ints:
        """The column of each row's furthest cell, or −1 if no column has a scale."""
        if not self.columns.size:
            return np.full(len(self.cells), -1)
        return self.columns[self.cells.argmax(axis=1)]


class Columns(NamedTuple):
    """The columns of X, sorted into those with a scale and those that are nearly constant."""

    varied: Ints
    values: Floats  # of the varied ones
    rare: Any  # a sparse matrix that marks where each of the others leaves its usual value


def sort_columns(X: Any) -> Columns:
    """Sort the columns of a dense or a sparse matrix. One that is mostly zero stays sparse."""
    n = X.shape[0]
    fewest = max(_VARIED * n, _FEWEST_VARIED)
    entries = X != 0
    filled = np.ravel(entries.sum(axis=0)) >= fewest
    values = X[:, filled].toarray() if sparse.issparse(X) else X[:, filled]
    unusual = values != _lower_medians(values)
    varied = unusual.sum(axis=0) >= fewest
    rare = [sparse.csc_array(entries[:, ~filled]), sparse.csc_array(unusual[:, ~varied])]
    return Columns(np.flatnonzero(filled)[varied], values[:, varied], sparse.hstack(rare))


def measure(columns: Columns) -> Distances:
    """Measure each cell against its column, and each row against the others' pattern."""
    medians = _lower_medians(columns.values)
    cells = _measure_cells(columns.values, medians)
    reach = cells.distances.max(axis=0, where=~cells.stray, initial=0)
    absurd = cells.stray & (cells.distances > np.maximum(_ABSURD, _ABSURD_GAP * reach))
    joint = _joint_distances(cells.pattern)
    apart_jointly = stand_apart(joint, _FAR_JOINTLY).any(axis=1)
    stray_jointly = apart_jointly & (apart_jointly.mean() <= FEW)
    return Distances(
        columns=columns.varied,
        medians=medians,
        cells=cells.distances,
        stray_cells=cells.stray,
        of_rows=np.hstack([cells.distances, joint]).max(axis=1, initial=0),
        far=cells.far.any(axis=1) | stray_jointly,
        stray=cells.stray.any(axis=1) | stray_jointly,
        stray_jointly=stray_jointly,
        absurd=absurd.any(axis=1),
        crowd=cells.crowded.any(axis=1) | (apart_jointly & ~stray_jointly),
        long_tailed=cells.long_tailed,
    )


class _Cells(NamedTuple):
    """Each cell, judged within its own column."""

    distances: Floats
    far: Mask
    stray: Mask
    crowded: Mask  # beyond a gap, with so many others that they have widened the scale
    pattern: Floats  # the signed distances in which principal components are sought
    long_tailed: bool


def _measure_cells(values: Floats, medians: Floats) -> _Cells:
    n, p = values.shape
    distinct = 1 + np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0), axis=0)
    continuous = distinct >= min(_MANY_VALUES, n / 2)
    repeating = _REPEATS * distinct <= n
    z = _in_deviations(values - medians)
    unskewed = _allow_for_skew(z)
    limit = np.sqrt(_FAR**2 + 2 * np.log(max(p, 1)))  # grows as the largest of p normal values does

    apart = stand_apart(np.abs(z), limit)
    apart &= continuous | (apart.mean(axis=0) <= _STRAY)
    far = (np.abs(unskewed) > limit) & (continuous | apart)
    levels = np.zeros(far.shape, bool)
    levels[:, repeating] = far[:, repeating] & _levels(values[:, repeating], unskewed[:, repeating])
    far &= ~levels

    # Where the columns' own tails reach most rows, no one cell tells of an error.
    long_tailed = bool((far & ~apart).any(axis=1).mean() > MOST)
    if long_tailed:
        far[:] = False
        apart[:] = False

    crowded = apart & continuous & (np.abs(unskewed) <= limit)
    distances = np.abs(np.where(crowded, z, unskewed))
    # One far level does not make a row odd, but several together may.
    sole_levels = levels & (levels.sum(axis=1, keepdims=True) == 1)
    pattern = np.where(sole_levels, 0.0, unskewed)[:, continuous]
    return _Cells(distances, far, far & apart, crowded, pattern, long_tailed)


def stand_apart(sizes: Floats, least: float) -> Mask:
    """Mark, in each column, the values above ``least`` that lie beyond a gap.

    The k largest stand apart if the last of them is over 1 + 1/√k times the next, and over 1.4
    times. A long tail thins out gradually, and seldom has such a gap.
    """
    some_far = sizes.max(axis=0) > least
    most = int(MOST * len(sizes))
    falling = np.sort(sizes[:, some_far], axis=0)[::-1]
    counts = np.arange(1, most + 1)[:, None]
    ratios = np.maximum(1 + 1 / np.sqrt(counts), _LEAST_GAP)
    gaps = falling[:most] > np.maximum(ratios * falling[1 : most + 1], least)
    nearest = np.min(falling[:most], axis=0, where=gaps, initial=np.inf)
    marks = np.zeros(sizes.shape, bool)
    marks[:, some_far] = sizes[:, some_far] >= nearest
    return marks


def _levels(values: Floats, z: Floats) -> Mask:
    """Mark the values that other rows share, as they might a dose or an age, and so are no typos.

    One that is very far out may be a code for a missing value, unless it is zero.
    """
    shared = np.zeros(values.shape, bool)
    for j in np.flatnonzero(np.abs(z).max(axis=0) > _FAR):
        _, places, counts = np.unique(values[:, j], return_inverse=True, return_counts=True)
        shared[:, j] = counts[places] > 1
    return shared & ((np.abs(z) <= _FURTHEST_LEVEL) | (values == 0))


def _lower_medians(values: Floats) -> Floats:
    middle = (len(values) - 1) // 2
    return np.partition(values, middle, axis=0)[middle]


def _in_deviations(centred: Floats) -> Floats:
    """Divide each column by its robust standard deviation.

    The median deviation is taken among those above zero, so that ties do not make it vanish.
    """
    n, p = centred.shape
    sizes = np.sort(np.abs(centred), axis=0)
    ties = np.count_nonzero(sizes == 0, axis=0)
    middle = np.minimum((n + ties) // 2, n - 1)
    scales = NORMAL * sizes[middle, np.arange(p)]
    with np.errstate(over="ignore"):
        z = centred / np.where(scales > 0, scales, 1.0)
    return np.clip(z, -HUGE, HUGE)


def _allow_for_skew(z: Floats) -> Floats:
    """Widen the scale on the side where a column spreads further than a normal one would."""
    ordered = np.sort(z, axis=0)
    tail = int(FEW * len(z))
    below = -ordered[tail] / _NORMAL_TAIL
    above = ordered[-1 - tail] / _NORMAL_TAIL
    return z / np.maximum(np.where(z > 0, above, below), 1)


def _joint_distances(z: Floats) -> Floats:
    """Return the distances on the leading principal components."""
    if z.shape[1] < _COMPONENTS:
        return np.zeros((len(z), 0))
    clipped = np.clip(z, -_CLIP, _CLIP)
    centred = clipped - clipped.mean(axis=0)
    scores, strengths, _ = randomized_svd(centred, _COMPONENTS, n_iter=2, random_state=0)
    scores = scores[:, strengths > 1e-6 * strengths[0]]  # the rest is rounding
    return np.abs(_in_deviations(scores - np.median(scores, axis=0)))
