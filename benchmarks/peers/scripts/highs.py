"""HiGHS on the rank lasso's dual linear programme.

With m pairs and their difference matrix D: maximise yᵀDᵀv over −1 ≤ v ≤ 1 and u, subject to
u = Dᵀv and |Xᵀu| ≤ mα. Keeping u as variables keeps the matrix sparse. β is the multiplier of the
last constraints.
"""

import json
import sys
import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse


def programme(X: Any, y: Any, alpha: Any) -> Any:
    n, p = X.shape
    i, k = np.triu_indices(n, 1)
    m = i.size
    rows = sparse.eye_array(n, format="csr")
    matrix = sparse.block_array([[-rows, (rows[i] - rows[k]).T], [X.T, None]], format="csc")
    columns = np.r_[np.full(n, np.inf), np.ones(m)]
    limits = np.r_[np.zeros(n), np.full(p, m * alpha)]
    lp: Any = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    # The same cost could go on u, but the dual simplex method is then several times slower.
    lp.col_cost_ = np.r_[np.zeros(n), y[k] - y[i]]
    lp.col_lower_ = -columns
    lp.col_upper_ = columns
    lp.row_lower_ = -limits
    lp.row_upper_ = limits
    stored = lp.a_matrix_
    stored.start_ = matrix.indptr
    stored.index_ = matrix.indices
    stored.value_ = matrix.data
    return lp


def solve(X: Any, y: Any, alpha: Any, options: Any) -> dict[str, Any]:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False} | json.loads(str(options))).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}.")
    highs.passModel(programme(X, y, alpha))
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "coef": -np.array(highs.getSolution().row_dual)[y.size :]}


if __name__ == "__main__":
    question = dict(np.load(sys.argv[1]))
    solve(**question | {"X": question["X"][:30, :5], "y": question["y"][:30]})  # warm-up
    np.savez(sys.argv[2], **solve(**question))
