"""The records of the TFRE paper's tables have the paper's names for the measures of a study."""

from typing import Any

_IN_THE_PAPER = {
    "l1": "L1",
    "l2": "L2",
    "model_error": "ME",
    "false_positives": "FP",
    "false_negatives": "FN",
}


def with_both_names(results: Any) -> Any:
    """Return a copy of a study's table in which each such measure is under both of its names."""
    both = results.copy(deep=False)
    for ours, theirs in _IN_THE_PAPER.items():
        if ours in results and theirs in results:  # a study and a record, concatenated
            merged = results[ours].where(results[ours].notna(), results[theirs].to_numpy())
            both[ours] = merged.to_numpy()
            both[theirs] = merged.to_numpy()
        elif ours in results:
            both[theirs] = results[ours]
        elif theirs in results:
            both[ours] = results[theirs]
    return both
