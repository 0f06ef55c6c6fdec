"""Digests of the code that a result depends on. They are the same on every machine."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import tfre_core
from tfre_core._moved import COMPARING

_CORE = Path(tfre_core.__file__).parent
_TOOLS = Path(__file__).parents[1]
_NUMERICAL = ("numba", "numpy", "pandas", "scikit-learn", "scipy")
_COMPARING = "_comparing"  # the one private part of the tools that decides results


def of_bytes(content: bytes) -> str:
    """Return a digest that does not depend on the line endings that git chose."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:32]


def _of_files(folder: Path, files: Iterable[Path]) -> str:
    lines = (f"{p.relative_to(folder).as_posix()} {of_bytes(p.read_bytes())}" for p in files)
    return of_bytes("\n".join(sorted(lines)).encode())


@cache
def of_core() -> str:
    """Return the digest of the algorithms and the shipped data."""
    return _of_files(_CORE, [*_CORE.rglob("*.py"), *_CORE.rglob("*.csv*")])


def tools_used(code: str) -> set[str]:
    """Return the parts of the tools, such as "tables", from which some code uses a name.

    The private parts that only write files and run commands are left out.
    """
    nodes = list(ast.walk(ast.parse(code)))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    paths = []
    for node in nodes:
        if isinstance(node, ast.Import):
            paths += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            used = [alias for alias in node.names if (alias.asname or alias.name) in names]
            paths += [f"{node.module}.{alias.name}" for alias in used]
    return {part for part in map(_deciding_part, paths) if part}


def _deciding_part(path: str) -> str | None:
    """Return the part of the tools that a dotted name leads to, if it can change a result."""
    package, _, rest = path.partition(".")
    part = rest.partition(".")[0]
    if package == "tfre_core" and part in COMPARING:
        return _COMPARING
    if package == "tfre_tools" and (part == _COMPARING or not part.startswith("_")):
        return part
    return None


@cache
def of_tools(*parts: str) -> str:
    """Return the digest of some parts of the tools, and of the parts that they use."""
    files: set[Path] = set()
    waiting = list(parts)
    while waiting:
        part = waiting.pop()
        for path in {*_TOOLS.glob(f"{part}.py"), *_TOOLS.glob(f"{part}/**/*.py")} - files:
            files.add(path)
            waiting += tools_used(path.read_text(encoding="utf-8"))
    return _of_files(_TOOLS, files)


def of_all_tools() -> str:
    """Return the digest of every part of the tools that can change a result."""
    return of_tools("[a-z]*", _COMPARING)


@cache
def versions() -> dict[str, str]:
    """Return the versions of the libraries that do the arithmetic."""
    return {name: version(name) for name in _NUMERICAL}
