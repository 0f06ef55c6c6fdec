"""The README's headline figures are those of the tables that the benchmarks write."""

import math
import re

from scratch_book import ROOT

README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
PAGE = (ROOT / "benchmarks" / "README.md").read_text(encoding="utf-8")


def block(name):
    return PAGE.partition(f"begin results: {name} -->")[2].partition("<!-- end results")[0]


def figure(pattern, text=PAGE):
    return re.search(pattern, text)[1]


def test_each_headline_figure_is_the_measured_one():
    lasso = figure(r"\*\*([\d.]+×)\*\* in the geometric mean")
    small, large = (
        figure(rf"\| HiGHS \| {size} \|.*\*\*(.+)\*\*") for size in ("100 × 400", "500 × 2,000")
    )
    tall = figure(r"simulated \| 100,000 × 200 \| ([\d.]+) s")
    sparse = figure(r"`RankLasso\(\)` \| ([\d.]+) s", block("sparse"))
    tuned = [float(r) for r in re.findall(r"\| [\d.]+ s \| \*\*([\d.]+)×", block("tuned"))]
    first_fits = block("startup").partition("The very first process")[2]
    compiling = max(map(float, re.findall(r"([\d.]+) s \|", first_fits)))
    assert len(tuned) == 6
    for words in (
        f"path is {lasso} faster",
        f"is {small} faster than HiGHS at 100 × 400, and {large} at 500 × 2,000",
        f"100,000 × 200 in {tall} s, and a sparse 10,000 × 400,000 in {sparse} s",
        f"six real tables takes {min(tuned):g} to {max(tuned):g} times",
        f"for up to {10 * math.ceil(compiling / 10)} seconds",
    ):
        assert words in README
