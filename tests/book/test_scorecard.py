"""The scorecard's sentences are typed, so they must be reread whenever a verdict changes."""

import re

from scratch_book import ROOT

from tfre_tools._book import storage
from tfre_tools._book.sources import find_chapters
from tfre_tools.claims._card import MARKS

# Each chapter's verdicts, in its order, as book/scorecard.md describes them.
DESCRIBED = {
    "shooting": "✓✓✓",
    "ao": "◐✓✗",
    "soft_threshold": "✓◐",
    "tfre": "✓✓◐✓◐◐",
    "tfre_paper": "✗✓◐◐◐✗",
    "msp": "◐◐✓?◐◐",
    "index_tracking": "?◐",
}


def cards_by_chapter():
    notebooks = {name: storage.read(ROOT / path) for name, path in find_chapters(ROOT).items()}
    cards = {name: [card for _, card in storage.verdicts(nb)] for name, nb in notebooks.items()}
    return {name: own for name, own in cards.items() if own}


def test_the_verdicts_are_those_that_the_sentences_describe():
    signs = {
        name: "".join(MARKS[card["verdict"]] for card in cards)
        for name, cards in cards_by_chapter().items()
    }
    assert signs == DESCRIBED


def test_every_chapter_that_judges_a_claim_is_on_the_page_once():
    page = (ROOT / "book" / "scorecard.md").read_text(encoding="utf-8")
    named = " ".join(re.findall(r"\{scorecard\} (.+)", page)).split()
    assert sorted(named) == sorted(cards_by_chapter())


def test_every_claim_is_a_question():
    for cards in cards_by_chapter().values():
        assert all(card["title"].endswith("?") for card in cards)
