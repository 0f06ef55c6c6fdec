"""Loaders of the shipped data. ``data/README.md`` gives each file's origin and licence."""

from importlib.resources import as_file, files

import pandas as pd

from .._support import require

# The rows that Hastie et al. (2009) hold out, counting from 1.
_PROSTATE_TEST = (
    7, 9, 10, 15, 22, 25, 26, 28, 32, 34, 36, 42, 44, 48, 49, 50, 53, 54,
    55, 57, 62, 64, 65, 66, 73, 74, 80, 84, 95, 97,
)  # fmt: skip


def read_shipped(name: str) -> pd.DataFrame:
    """Read a file of the folder ``data``."""
    with as_file(files("tfre_core.datasets") / "data" / name) as path:
        return pd.read_csv(path)


def _as_floats(table: pd.DataFrame) -> pd.DataFrame:
    # Going through one array leaves one block; `astype` can leave a block per column, which
    # makes pandas warn of fragmentation when a column is added to a wide table.
    return pd.DataFrame(table.to_numpy(dtype=float), index=table.index, columns=table.columns)


def _read_regression(name: str, response: str) -> tuple[pd.DataFrame, pd.Series]:
    table = read_shipped(name)
    return _as_floats(table.drop(columns=response)), table[response]


def load_prostate(*, corrected: bool = False, part: str = "all") -> tuple[pd.DataFrame, pd.Series]:
    """Load clinical measures of 97 men about to have a radical prostatectomy.

    Parameters
    ----------
    corrected : bool
        Whether to mend the typo described below.
    part : {"all", "train", "test"}
        All the rows, or the 67 and the 30 into which Hastie et al. (2009) split them. The index
        stays that of the whole.

    Returns
    -------
    X : DataFrame of shape (97, 8)
        Log cancer volume ``lcavol``, log prostate weight ``lweight``, ``age``, log amount of
        benign hyperplasia ``lbph``, seminal vesicle invasion ``svi`` (0 or 1), log capsular
        penetration ``lcp``, Gleason score ``gleason``, and the percentage of Gleason scores
        4 or 5, ``pgg45``.
    y : Series of length 97
        ``lpsa``, the log of prostate-specific antigen.

    Notes
    -----
    From Stamey et al. (1989). By default the 32nd row keeps a known typo: its ``lweight`` is
    the log of 449 where 44.9 was meant. The rows are sorted by ``y``, so shuffle before splitting.

    Examples
    --------
    >>> from tfre_core.datasets import load_prostate
    >>> X, y = load_prostate()
    >>> X.shape, y.name
    ((97, 8), 'lpsa')
    >>> float(X.loc[31, "lweight"])
    6.1076
    """
    require.flag("corrected", corrected)
    require.choice("part", part, ("all", "train", "test"))
    X, y = _read_regression("prostate.csv", "lpsa")
    if corrected:
        X.loc[31, "lweight"] = 3.804438
    if part == "all":
        return X, y
    held_out = (X.index + 1).isin(_PROSTATE_TEST)
    rows = held_out if part == "test" else ~held_out
    return X[rows], y[rows]


def load_tecator() -> tuple[pd.DataFrame, pd.Series]:
    """Load near-infrared spectra and the fat content of 215 samples of chopped meat.

    Returns
    -------
    X : DataFrame of shape (215, 100)
        Absorbances ``channel_001`` to ``channel_100``, spanning 850 to 1050 nm.
    y : Series of length 215
        ``fat``, in percent.

    Notes
    -----
    Every pair of channels has a correlation above 0.96. Twenty-two rows repeat an earlier row
    exactly, so a random split puts some test rows in the training set too.

    The spectra were recorded on a Tecator Infratec Food and Feed Analyzer. Tecator asks that
    publications name the instrument and the company.

    Examples
    --------
    >>> from tfre_core.datasets import load_tecator
    >>> X, y = load_tecator()
    >>> X.shape, y.name
    ((215, 100), 'fat')
    >>> round(float(X.corr().min(axis=None)), 3)
    0.963
    """
    return _read_regression("tecator.csv.gz", "fat")


def load_classic(name: str) -> tuple[pd.DataFrame, pd.Series]:
    """Load one of three small tables on which robust regression is traditionally tried.

    Parameters
    ----------
    name : {"hbk", "wood", "starsCYG"}
        Its name in the R package robustbase. "hbk" is artificial, and its rows 1 to 10 are wrong.
        In "wood", rows 4, 6, 8 and 19 were replaced by outliers. "starsCYG" has the logarithms of
        47 stars' temperature and light; rows 11, 20, 30 and 34 are giants.

    Returns
    -------
    X : DataFrame
    y : Series
        Their index counts from 1, as the literature does.

    Examples
    --------
    >>> from tfre_core.datasets import load_classic
    >>> X, y = load_classic("wood")
    >>> X.shape, y.name
    ((20, 5), 'y')
    """
    require.choice("name", name, ("hbk", "wood", "starsCYG"))
    table = read_shipped(f"{name}.csv")
    table.index += 1
    return _as_floats(table.iloc[:, :-1]), table.iloc[:, -1]


def load_wages() -> tuple[pd.DataFrame, pd.Series]:
    """Load the weekly wages of 2,000 men in the 1988 US Current Population Survey.

    Returns
    -------
    X : DataFrame of shape (2000, 8)
        Years of education ``educ`` and of experience ``exper``, then indicators: ``race``
        (1 Black, 0 White; the sample has no others), metropolitan area ``smsa``, North East
        ``ne``, Midwest ``mw``, West ``we`` and part-time work ``pt``. The South is the
        baseline region.
    y : Series of length 2000
        ``wage``, in 1992 dollars a week.

    Notes
    -----
    From Bierens and Ginther (2001). The wages have a long right tail and many ties. In 33
    rows ``exper`` is negative, as in the source.

    Examples
    --------
    >>> from tfre_core.datasets import load_wages
    >>> X, y = load_wages()
    >>> list(X.columns)
    ['educ', 'exper', 'race', 'smsa', 'ne', 'mw', 'we', 'pt']
    >>> float(y.median()), float(y.max())
    (522.32, 7716.05)
    """
    return _read_regression("wages.csv.gz", "wage")


def load_permeability() -> tuple[pd.DataFrame, pd.Series]:
    """Load molecular fingerprints and the membrane permeability of 165 compounds.

    Returns
    -------
    X : DataFrame of shape (165, 1107)
        ``chem_fp_0001`` to ``chem_fp_1107``: 1 where the compound has a substructure, else 0.
    y : Series of length 165
        ``permeability``, positive and skewed to the right.

    Notes
    -----
    From Kuhn and Johnson (2013). Only 327 of the columns are distinct and 38 are constant, so
    the lasso's coefficients need not be unique, although its fitted values are.

    Examples
    --------
    >>> from tfre_core.datasets import load_permeability
    >>> X, y = load_permeability()
    >>> X.shape, len(X.T.drop_duplicates())
    ((165, 1107), 327)
    """
    return _read_regression("permeability.csv.gz", "permeability")


def load_arabidopsis() -> tuple[pd.DataFrame, pd.Series]:
    """Load genotypes and the flowering time of 936 inbred lines of *Arabidopsis thaliana*.

    Returns
    -------
    X : DataFrame of shape (936, 2000)
        SNPs coded 0 or 1, in genome order and named by chromosome and position in base pairs.
        Each has a minor allele frequency of at least 5%.
    y : Series of length 936
        ``flowering_time``, the line's mean in days (trait DTF1 of the source).

    Notes
    -----
    Genotypes are from the 1001 Genomes Consortium (2016) and phenotypes from Grimm et al.
    (2017). The SNPs are a thin sample of the genome and the lines are related, so a selected
    SNP predicts the trait without having to cause it.

    Examples
    --------
    >>> from tfre_core.datasets import load_arabidopsis
    >>> X, y = load_arabidopsis()
    >>> X.shape, y.name
    ((936, 2000), 'flowering_time')
    >>> X.columns[0], X.columns[-1]
    ('chr1_657', 'chr5_26973598')
    """
    return _read_regression("arabidopsis.csv.gz", "flowering_time")


def load_sp500() -> pd.DataFrame:
    """Load daily closes of the S&P 500 and 452 stocks, 30 December 2005 to 31 December 2007.

    Returns
    -------
    prices : DataFrame of shape (503, 453)
        Indexed by ``date``. The first column, ``SP500``, is the index level; the others are
        prices in dollars, named by ticker.

    Notes
    -----
    Prices are not adjusted for splits: a two-for-one split looks like a return of -50%. In all,
    82 stocks move by more than 28% in a day, and not every such move is a split. Only stocks
    with prices throughout 2003 to 2007 are present. The data are for examples, not for
    investment or commercial use.

    Examples
    --------
    >>> from tfre_core.datasets import load_sp500
    >>> prices = load_sp500()
    >>> prices.shape, prices.columns[0]
    ((503, 453), 'SP500')
    >>> round(float(prices["NVDA"].pct_change().loc["2006-04-07"]), 2)
    -0.5
    """
    table = read_shipped("sp500.csv.gz")
    table.index = pd.to_datetime(table["date"])
    return _as_floats(table.drop(columns="date"))
