"""Put a written answer's images inside its text, so that they go wherever the text does."""

import base64
import mimetypes
import re
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

_TYPES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
# In Markdown, whose address may hold one level of brackets, or in HTML.
_IMAGE = re.compile(
    r"""!\[[^\]\n]{0,500}\]\(((?:[^()\n]|\([^()\n]*+\))*+)\)"""
    r"""|<img\b[^>]{0,500}?\bsrc=["']([^"']*+)["'][^>]{0,500}>"""
)
_INSIDE = re.compile(r"data:image/[a-z+]+;base64,[\w+/=]+", re.ASCII)


def _address(image: re.Match[str]) -> str:
    return (image[1] or image[2] or "").partition(' "')[0].strip(" <>")


def addresses(text: str) -> list[str]:
    """Return where each of a text's images is."""
    return [unquote(_address(image)) for image in _IMAGE.finditer(text)]


def _embedded(kind: str, data: str) -> str:
    return f"![image](data:{kind};base64,{data})"


def with_attachments(text: str, attachments: dict[str, Any]) -> str:
    """Replace references to the images pasted into a cell by the images themselves."""

    def inside(image: re.Match[str]) -> str:
        name = _address(image).removeprefix("attachment:")
        for key in name, unquote(name), quote(name):
            for kind in _TYPES:
                if kind in attachments.get(key, {}):
                    data = "".join("".join(attachments[key][kind]).split())
                    return _embedded(kind, data)
        return image[0]

    return _IMAGE.sub(inside, text) if attachments else text


def with_files(text: str, files: dict[str, Path]) -> tuple[str, int]:
    """Do the same for image files beside the notebook, and count the images that are missing."""
    by_name = {path.name.casefold(): path for path in files.values()}
    by_name |= {name.casefold(): path for name, path in files.items()}
    missing = 0

    def inside(image: re.Match[str]) -> str:
        nonlocal missing
        if _address(image).startswith(("data:", "http://", "https://")):
            return image[0]
        name = unquote(_address(image)).casefold().replace("\\", "/").removeprefix("./")
        if name not in by_name:
            name = re.split("[/:]", name)[-1]
        kind = mimetypes.guess_type(name)[0] if name in by_name else None
        if kind in _TYPES:
            return _embedded(kind, base64.b64encode(by_name[name].read_bytes()).decode())
        missing += 1
        return "(an image is missing here)"

    text = _IMAGE.sub(inside, text)
    # formgrader cannot open a notebook that links to an attachment which it lacks.
    text = text.replace("](attachment:", "](missing-")
    return text, missing


def as_html(text: str) -> str:
    """Return text as it was typed, with the images that are inside it shown in their places."""
    parts = []
    done = 0
    for image in _IMAGE.finditer(text):
        source = _address(image)
        if _INSIDE.fullmatch(source):
            parts.append(escape(text[done : image.start()]))
            parts.append(f'<img alt="Your image" src="{source}">')
            done = image.end()
    parts.append(escape(text[done:]))
    return f"<pre>{''.join(parts)}</pre>"
