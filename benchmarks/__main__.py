"""Run benchmark suites and rewrite their tables and the manual's summary of them."""

import argparse
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from . import (
    auto,
    concave,
    intervals,
    joining,
    lasso,
    methods,
    page,
    rank,
    real_paths,
    resistant,
    robust,
    scaling,
    sparse,
    startup,
    summary,
    threads,
    tuned,
)
from .peers.environment import PeerError

# Each suite returns the Markdown that goes between its markers in README.md.
SUITES: dict[str, Callable[[], str]] = {
    "lasso": lasso.run,
    "real_paths": real_paths.run,
    "rank": rank.run,
    "scaling": scaling.run,
    "tuned": tuned.run,
    "auto": auto.run,
    "resistant": resistant.run,
    "intervals": intervals.run,
    "robust": robust.run,
    "sparse": sparse.run,
    "concave": concave.run,
    "methods": methods.run,
    "joining": joining.run,
    "threads": threads.run,
    "startup": startup.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    known = ", ".join(SUITES)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{known} (default: all)")
    names = parser.parse_args().suites or list(SUITES)
    for name in names:
        if name not in SUITES:
            parser.error(f"there is no suite {name!r}; choose from {known}")
    for name in names:
        try:
            with threadpool_limits(limits=1):
                section = SUITES[name]()
        except PeerError as error:
            parser.exit(1, f"{error}\n")
        print(f"\n{section}")
        page.rewrite(name, section, page.FULL)
        summary.rewrite()


if __name__ == "__main__":
    main()
