"""Side-by-side timings, run as ``python -m benchmarks``. README.md has the method and tables."""

import os

# A small warm-up would be interpreted, and leave the compilation to the fit that is timed. The
# library reads this when it is imported, here and in every process that a suite starts.
os.environ["TFRE_COMPILE"] = "always"
