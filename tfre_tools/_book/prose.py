"""Turn a rendered chapter back into Markdown that needs no extension but dollar signs.

Sphinx has by then resolved every citation, reference and number, so none is resolved twice.
"""

import re
from collections.abc import Callable
from typing import Any

from markdownify import MarkdownConverter

# Private-use characters hold a code cell's place in the text, and mark one that is in a solution.
_CELL = "\ue000"
_IN_SOLUTION = "\ue001"
_BREAK = "\ue002"  # where one Markdown cell ends
_PLACE = re.compile(rf"{_CELL}(\d+)({_IN_SOLUTION}?){_CELL}")
_AROUND_PLACES = re.compile(f"({_CELL}[^{_CELL}]*{_CELL})")


class _Converter(MarkdownConverter):
    def __init__(self, relink: Callable[[str], str | None]) -> None:
        super().__init__(heading_style="atx", bullets="-", table_infer_header=True)
        self._relink = relink

    def convert_a(self, el: Any, text: str, parent_tags: set[str]) -> str:
        address = self._relink(el.get("href", ""))
        if not address:
            return text
        # The spaces at either end stay outside the link.
        return re.sub(r"\S.*\S|\S", lambda words: f"[{words[0]}]({address})", text)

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
            quoted = "\n".join(f"> {line}".rstrip() for line in lines)
            return f"{_BREAK}{quoted}{_BREAK}"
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

    def convert_td(self, el: Any, text: str, parent_tags: set[str]) -> str:
        # A claim's title is plain text, in which Markdown must find no column, formula or tag.
        if el.find_parent("table", class_="verdicts"):
            text = re.sub("[|<]", lambda sign: f"&#{ord(sign[0])};", text).replace("$", r"\$")
        return super().convert_td(el, text, parent_tags)  # type: ignore[misc]

    def convert_summary(self, el: Any, text: str, parent_tags: set[str]) -> str:
        return ""

    def _cell(self, el: Any) -> str:
        classes = [name for name in el["class"] if re.fullmatch(r"cell-\d+", name)]
        if not classes:
            return ""
        index = classes[0].removeprefix("cell-")
        secret = _IN_SOLUTION if el.find_parent(class_="solution") else ""
        text = f"\n\n{_CELL}{index}{secret}{_CELL}"
        for caption in el.select("figcaption"):
            number = caption.select_one(".caption-number").get_text().strip()
            words = self.convert(str(caption.select_one(".caption-text")))
            text += f"**{number}.** {words}{_BREAK}"
        return text


def _formula(el: Any) -> str:
    """Return the TeX between MathJax's brackets, on one line so that it can stand in a quote."""
    tex = " ".join(el.get_text().strip()[2:-2].split())
    return tex.removeprefix(r"\begin{split}").removesuffix(r"\end{split}").strip()  # Sphinx's


def _folded(text: str) -> str:
    """Fold the prose under its title. A fold cannot span cells, so each stretch gets its own."""
    title, _, body = text.strip().partition("\n")
    title = title.strip("*")
    parts = []
    for piece in _AROUND_PLACES.split(body):
        if _PLACE.fullmatch(piece):
            parts.append(piece)
            continue
        piece = piece.replace(_BREAK, "\n\n").strip()
        if piece:
            summary = f"{title}, continued" if parts else title
            parts.append(f"<details><summary><b>{summary}</b></summary>\n\n{piece}\n\n</details>")
    return _BREAK + "".join(parts) + _BREAK


def pieces(article: Any, relink: Callable[[str], str | None]) -> list[str | tuple[int, bool]]:
    """Return the page in order: stretches of Markdown, and code cells.

    A code cell is its index in the notebook, and whether it is part of a solution. `relink` gives
    a link's new address, or nothing to leave only its text.
    """
    found: list[str | tuple[int, bool]] = []
    markdown = _Converter(relink).convert_soup(article)
    for piece in _AROUND_PLACES.split(markdown):
        if place := _PLACE.fullmatch(piece):
            index, secret = place.groups()
            found.append((int(index), bool(secret)))
            continue
        for stretch in piece.split(_BREAK):
            text = re.sub(r"\n{3,}", "\n\n", stretch).strip()
            if text:
                found.append(text)
    return found
