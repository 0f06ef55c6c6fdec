"""The marked sections of the two pages that hold results."""

from pathlib import Path

FULL = Path(__file__).with_name("README.md")
MANUAL = Path(__file__).parents[1] / "book" / "manual" / "speed.md"
FIGURE = MANUAL.with_name("speed.png")


def read(name: str, page: Path) -> str:
    """Return what lies between a section's two marker comments."""
    _, section, _ = _split(name, page)
    return section.strip()


def rewrite(name: str, section: str, page: Path) -> None:
    """Replace what lies between a section's two marker comments."""
    before, _, after = _split(name, page)
    page.write_text(f"{before}\n\n{section}\n\n{after}", encoding="utf-8")


def _split(name: str, page: Path) -> tuple[str, str, str]:
    """Return the page up to the section, the section, and the rest, with the markers outside it."""
    begin = f"<!-- begin results: {name} -->"
    end = f"<!-- end results: {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    section, found, after = rest.partition(end)
    if not found:
        raise ValueError(f"{page} needs the lines {begin!r} and {end!r}.")
    return before + begin, section, end + after
