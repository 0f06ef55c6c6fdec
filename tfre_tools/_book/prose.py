"""Turn a rendered chapter back into Markdown that needs no extension but dollar signs.

Sphinx has by then resolved every citation, reference and number, so none is resolved twice.
"""

import re
from collections.abc import Callable
from typing import Any

from markdownify import MarkdownConverter

# Private-use characters hold a code cell's place in the text, and mark one that is in a solution.
_PLACE = re.compile("\ue000(\\d+)(\ue001?)\ue000")
_BREAK = "\ue002"


class _Converter(MarkdownConverter):
    def __init__(self, relink: Callable[[str], str | None]) -> None:
        super().__init__(heading_style="atx", bullets="-", table_infer_header=True)
        self._relink = relink

    def convert_a(self, el: Any, text: str, parent_tags: set[str]) -> str:
        address = self._relink(el.get("href", ""))
        return re.sub(r"\S.*\S|\S", lambda m: f"[{m[0]}]({address})", text) if address else text

    def convert_span(self, el: Any, text: str, parent_tags: set[str]) -> str:
        return f"${_formula(el)}$" if "math" in el.get("class", []) else text

    def convert_hN(self, n: int, el: Any, text: str, parent_tags: set[str]) -> str:
        return f"{_BREAK}{'#' * n} {text.strip()}\n\n"

    def convert_div(self, el: Any, text: str, parent_tags: set[str]) -> str:
        classes = el.get("class", [])
        if "math" in classes:
            number = el.select_one(".eqno")
            tag = rf" \tag{{{number.extract().get_text().strip('()')}}}" if number else ""
            return f"\n\n$${_formula(el)}{tag}$$\n\n"
        if "cell" in classes:
            return self._cell(el)
        if "dropdown" in classes:
            return _folded(text)
        if "admonition" in classes or "proof" in classes:
            lines = text.strip().splitlines()
            return f"{_BREAK}" + "\n".join(f"> {line}".rstrip() for line in lines) + _BREAK
        return f"\n\n{text.strip()}\n\n"

    def convert_p(self, el: Any, text: str, parent_tags: set[str]) -> str:
        # Some front ends break a line wherever the source does.
        text = " ".join(filter(None, re.split("[ \n]+", text)))
        if "admonition-title" in el.get("class", []):
            text = f"**{text}**"
        return text if "_inline" in parent_tags else f"\n\n{text}\n\n"

    def convert_pre(self, el: Any, text: str, parent_tags: set[str]) -> str:
        box = el.find_parent(class_=re.compile("^highlight-"))
        language = box["class"][0].removeprefix("highlight-") if box else ""
        return f"\n\n```{language}\n{el.get_text().rstrip()}\n```\n\n"

    def convert_summary(self, el: Any, text: str, parent_tags: set[str]) -> str:
        return ""

    def _cell(self, el: Any) -> str:
        index = next((name[5:] for name in el["class"] if re.fullmatch(r"cell-\d+", name)), None)
        if index is None:
            return ""
        secret = "\ue001" if el.find_parent(class_="solution") else ""
        captions = (
            f"**{caption.select_one('.caption-number').get_text().strip()}.** "
            + self.convert(str(caption.select_one(".caption-text")))
            + _BREAK
            for caption in el.select("figcaption")
        )
        return f"\n\n\ue000{index}{secret}\ue000" + "".join(captions)


def _formula(el: Any) -> str:
    """Return the TeX between MathJax's brackets, on one line so that it can stand in a quote."""
    tex = " ".join(el.get_text().strip()[2:-2].split())
    return tex.removeprefix(r"\begin{split}").removesuffix(r"\end{split}").strip()  # Sphinx's


def _folded(text: str) -> str:
    """Fold the prose under its title. A fold cannot span cells, so each stretch gets its own."""
    title, _, body = text.strip().partition("\n")
    title, parts = title.strip("*"), []
    for piece in re.split("(\ue000[^\ue000]*\ue000)", body):
        if _PLACE.fullmatch(piece):
            parts.append(piece)
        elif piece := piece.replace(_BREAK, "\n\n").strip():
            summary = f"{title}, continued" if parts else title
            parts.append(f"<details><summary><b>{summary}</b></summary>\n\n{piece}\n\n</details>")
    return _BREAK + "".join(parts) + _BREAK


def pieces(article: Any, relink: Callable[[str], str | None]) -> list[str | tuple[int, bool]]:
    """Return the page in order: stretches of Markdown, and code cells.

    A code cell is its index in the notebook, and whether it is part of a solution. `relink` gives
    a link's new address, or nothing to leave only its text.
    """
    found: list[str | tuple[int, bool]] = []
    parts = iter(_PLACE.split(_Converter(relink).convert_soup(article)))
    for text in parts:
        stretches = (re.sub(r"\n{3,}", "\n\n", stretch).strip() for stretch in text.split(_BREAK))
        found += filter(None, stretches)
        if (index := next(parts, None)) is not None:
            found.append((int(index), bool(next(parts))))
    return found
