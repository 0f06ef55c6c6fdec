"""A record's manifest: the code that is known to give it, and a digest of the record itself."""

import json
from pathlib import Path
from typing import Any

from tfre_tools._support import digests
from tfre_tools._support.errors import BookError

FORMAT = 1
_PRESENTATION = {"notebook", "plots"}  # tools that only show results


def describe_code(code: str, recipe: object) -> dict[str, Any]:
    """Return all that decides a record, given its cells' code and the recipe that calls it."""
    return {
        "digests": {
            "core": digests.of_core(),
            "tools": digests.of_tools(*sorted(digests.tools_used(code) - _PRESENTATION)),
            "study": digests.of_bytes(f"{recipe!r}\n{code}".encode()),
        },
        "versions": digests.versions(),
    }


def compose(code: dict[str, Any], record: bytes, replications: int, computed: int) -> bytes:
    """Return a manifest. The code gave the first ``computed`` replications of every design."""
    manifest = {
        "format": FORMAT,
        "record": digests.of_bytes(record),
        "replications": replications,
        "replications_by_this_code": computed,
        **code,
    }
    return (json.dumps(manifest, indent=1) + "\n").encode()


def read(record: Path) -> dict[str, Any]:
    """Return the manifest beside a record, after making sure that it is that record's."""
    path = record.with_suffix(".json")
    remedy = f"Restore both files, or run: tfre record {record.stem}"
    try:
        manifest = json.loads(path.read_bytes())
        unchanged = manifest["record"] == digests.of_bytes(record.read_bytes())
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BookError(f"cannot read {record.name} with its manifest: {error}. {remedy}") from None
    if not unchanged:
        raise BookError(f"{record.name} has been changed since it was recorded. {remedy}")
    return manifest
