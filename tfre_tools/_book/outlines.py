"""Stand-ins for the other pages, so that one chapter renders alone with its references intact.

An outline has a page's title and everything in it that is numbered or labelled, in order and empty.
So "Proposition 1.2" and "equation (4.3)" come out as they do in the whole book.
"""

import re
from pathlib import Path

from tfre_tools._book import sources, storage
from tfre_tools._support.errors import BookError

_TITLE = re.compile(r"^# .+", re.MULTILINE)
_TARGET = re.compile(
    r"""
    ^\((?P<section>[\w-]+)\)=\n+\#+[ ](?P<heading>.+)
    | \$\$[ ]*\((?P<equation>[\w-]+)\)
    | ^[`:]{3,}\{(?P<directive>prf:(?!proof)\w+|exercise|figure)(?:-start)?\}(?P<argument>.*)\n
      (?P<options>(?::\w+:.*\n)*)
    | ^(?P<fence>[`:]{3,})\{glossary\}.*\n(?P<entries>(?:.*\n)*?)(?P=fence)
    """,
    re.MULTILINE | re.VERBOSE,
)
# In a glossary, definitions are indented and options start with a colon.
_TERM = re.compile(r"^[^\s:].*", re.MULTILINE)
_NO_IMAGE = "data:,"


def reduce_others(copy: Path, chapter: Path) -> None:
    """In a scratch copy, replace every page by its outline, but for a chapter and its citations."""
    for page in sources.pages(copy):
        notebook = copy / f"{page}.ipynb"
        markdown = copy / f"{page}.md"
        if notebook == copy / chapter:
            continue
        if notebook.is_file():
            text = _as_markdown(notebook)
            notebook.unlink()
        elif markdown.is_file():
            text = markdown.read_text(encoding="utf-8", errors="replace")
        else:
            text = ""
        if "{bibliography}" not in text:
            markdown.parent.mkdir(parents=True, exist_ok=True)
            markdown.write_text(_outline(text, page), encoding="utf-8")


def _as_markdown(path: Path) -> str:
    """Return a notebook's prose, with a directive for each figure. A damaged one has neither."""
    try:
        notebook = storage.read(path)
    except BookError:
        return ""
    parts = []
    for cell in notebook.cells:
        figure = cell.metadata.get("mystnb", {}).get("figure")
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        elif figure and "name" in figure:
            parts.append(f"```{{figure}}\n:name: {figure['name']}\n```")
        elif figure:
            parts.append("```{figure}\n```")
    return "\n\n".join(parts)


def _outline(text: str, name: str) -> str:
    title = _TITLE.search(text)
    parts = [title[0] if title else f"# {name}"]
    parts += [_emptied(target) for target in _TARGET.finditer(text)]
    return "\n\n".join(parts) + "\n"


def _emptied(target: re.Match[str]) -> str:
    if target["section"]:
        return f"({target['section']})=\n## {target['heading']}"
    if target["equation"]:
        return f"$$\n0\n$$ ({target['equation']})"
    if target["fence"]:
        entries = "".join(f"{term}\n  Left out.\n\n" for term in _TERM.findall(target["entries"]))
        return f"```{{glossary}}\n{entries}```"
    argument = _NO_IMAGE if target["directive"] == "figure" else target["argument"]
    return f"```{{{target['directive']}}} {argument}\n{target['options']}\nLeft out.\n```"
