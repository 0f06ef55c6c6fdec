import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import chdir
from urllib.parse import urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from scratch_book import code, interruptible_tfre, make_book, prose, snapshot

from tfre_tools.cli import main

pytestmark = pytest.mark.slow

FIGURE = {
    "mystnb": {
        "figure": {"caption": "A line of slope {glue:text}`slope`.", "name": "fig-line"},
        "image": {"alt": "A rising line"},
    },
    "tags": ["hide-input"],
}
CLAIM = """
from tfre_tools.claims import Claim, Rule
rules = {{"gap": Rule("Gap", at_most=1e-6), "wins": Rule("Wins", at_least=0.9, digits=2)}}
Claim("{}", source="A <paper>", says="It works.", rules=rules).judge(gap=1e-9, wins={})
"""
FIRST = [
    code("import sys\nopen('litter.txt', 'w').close()\nprint(sys.executable)"),
    code(
        "import matplotlib.pyplot as plt\nfrom tfre_tools.notebook import quote\n"
        "plt.plot([0, 0.5])\nquote(slope='0.50')\nplt.show()",
        metadata=FIGURE,
    ),
    prose("{numref}`fig-line` rises by {glue:text}`slope`, so $y = x/2$."),
    code(CLAIM.format("Fast for γ > 1", 0.95)),
    prose("```{exercise}\n:label: ex-sum\nAdd them.\n```"),
    prose("```{solution-start} ex-sum\n:class: dropdown\n```"),
    code("print(40 + 2)"),
    prose("```{solution-end}\n```"),
]

FOLDED = {"metadata": {"tags": ["hide-input"]}}
SECOND = [
    code(CLAIM.format("Best", 0.5)),
    code("a = 1", **FOLDED),
    code("unseen = 1", metadata={"tags": ["remove-input"]}),
    code("b = 2", **FOLDED),
    code("c = 3\nc", **FOLDED),
    code("d = 4", **FOLDED),
    prose("Words between."),
    code("e = 5", **FOLDED),
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A book built by a user whose own Jupyter and matplotlib settings would break it."""
    folder = tmp_path_factory.mktemp("built")
    root = make_book(folder / "a {book}", first=FIRST, second=SECOND)
    kernel = folder / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    before = snapshot(root)
    with pytest.MonkeyPatch.context() as patch, chdir(root):
        patch.setenv("JUPYTER_PATH", str(folder / "jupyter"))
        patch.setenv("MPLBACKEND", "agg")
        patch.setenv("TFRE_REPOSITORY", "https://code.example.org/us/book")
        assert main(["build", "--out", str(folder / "site")]) == 0
    return {"root": root, "before": before, "site": folder / "site"}


def page(built, name):
    return BeautifulSoup((built["site"] / name).read_text(encoding="utf-8"), "html.parser")


def test_the_checkout_stays_clean(built):
    assert snapshot(built["root"]) == built["before"]


def test_the_kernel_is_this_interpreter(built):
    assert sys.executable in page(built, "book/first.html").select_one(".output.stream").text


def test_index_is_the_front_page_and_all_it_refers_to_is_in_the_site(built):
    index = page(built, "index.html")
    assert index.select_one("article h1").text.startswith("Front matter")
    assert index.html["data-content_root"] == "./"
    addresses = [tag["href"] for tag in index.select("link[href], a.internal")]
    addresses += [tag["src"] for tag in index.select("[src]")]
    assert "book/scorecard.html" in addresses
    assert [a for a in addresses if not (built["site"] / urlsplit(a).path).exists()] == []


def test_a_repository_on_any_host_is_linked_and_installed_from(built):
    first = page(built, "book/first.html")
    assert first.select_one("a.btn-source-repository-button")["href"].endswith(".org/us/book")
    assert "colab" not in str(first)
    notebook = nbformat.read(built["site"] / "notebooks" / "first.ipynb", 4)
    assert "git+https://code.example.org/us/book" in notebook.cells[0].source


def test_folds_that_would_stack_are_one(built):
    folds = [fold.select("pre") for fold in page(built, "book/second.html").select("details.hide")]
    assert ["".join(pre.text[0] for pre in fold) for fold in folds] == ["abc", "d", "e"]


def test_maths_needs_no_network(built):
    (script,) = page(built, "book/first.html").select("script[src*=mathjax]")
    assert (built["site"] / "book" / urlsplit(script["src"]).path).is_file()


def test_figures_are_numbered_and_quoted_numbers_keep_their_digits(built):
    first = page(built, "book/first.html")
    (figure,) = first.select("figure")
    assert figure.img["alt"] == "A rising line"
    assert re.search(r"Fig. 1\s+A line of slope 0.50.", figure.figcaption.text)
    assert "Fig. 1 rises by 0.50," in first.text


def test_a_solution_folds_its_code(built):
    assert "42" in page(built, "book/first.html").select_one(".solution.dropdown .output").text


def test_the_scorecard_gathers_every_verdict_and_links_to_its_card(built):
    scorecard = page(built, "book/scorecard.html")
    assert "2 claims tested: 1 reproduced, 1 partly reproduced, 0 not reproduced." in scorecard.text
    headings = scorecard.select(".scorecard-source > p > strong")
    assert [heading.text for heading in headings] == ["About first.", "About second."]
    assert "1 partly reproduced" in scorecard.select(".scorecard-source summary")[1].text
    _, second = scorecard.select("table.scorecard")
    rows = scorecard.select("table.scorecard tbody tr:has(a)")
    assert len(rows) == 2
    for text in ("A <paper>", "Gap: below 1e-06", "Wins: 0.50", "partly reproduced"):
        assert text in second.text
    for row in rows:
        name, anchor = row.a["href"].split("#")
        assert row.a.text in page(built, f"book/{name}").find(id=anchor).text


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import os\nos._exit(1)", "kernel died"),
        ("raise SystemExit(0)", "ended the run early"),
    ],
)
def test_a_failing_cell_is_named_and_the_earlier_site_stays(built, tmp_path, capsys, source, cause):
    before = snapshot(built["site"])
    with chdir(make_book(tmp_path, broken=[code("x = 1"), code(source), code("x")])):
        assert main(["build", "--out", str(built["site"])]) == 1
    message = capsys.readouterr().err
    assert "chapter broken, cell 3 failed" in message
    assert cause in message
    assert snapshot(built["site"]) == before


def test_no_execute_runs_nothing_and_a_warning_fails_the_build(built, tmp_path, capsys):
    before = snapshot(built["site"])
    with chdir(make_book(tmp_path, loose=[code("1 / 0"), prose("See {ref}`nowhere`.")])):
        assert main(["build", "--no-execute", "--out", str(built["site"])]) == 1
    message = capsys.readouterr().err
    assert re.search(r"^book.loose.ipynb.*nowhere", message, flags=re.MULTILINE)
    assert "Traceback" not in message
    assert snapshot(built["site"]) == before


CONTROLLED = """
from tfre_tools.claims import Claim, Estimate, Rule
rules = {{"wins": Rule("Wins", at_least=0.9, digits=2)}}
claim = Claim("Good", source="A paper", says="It works.", rules=rules, caveat="A guess.")
claim.judge(wins=Estimate(0.91, 0.02)).against(wins={{"A coin": Estimate({}, 0.02)}})
"""


@pytest.mark.parametrize("command", ["build", "refresh"])
def test_a_control_that_stops_differing_fails(tmp_path, capsys, command):
    before = snapshot(make_book(tmp_path, vacuous=[code(CONTROLLED.format(0.91))]))
    with chdir(tmp_path):
        assert main([command]) == 1
    message = capsys.readouterr().err
    assert "chapter vacuous, cell 2 has a control that fails" in message
    assert "A coin: 0.91 ± 0.02 (undecided)" in message
    assert snapshot(tmp_path) == before


def test_the_scorecard_shows_errors_controls_and_caveats(tmp_path):
    with chdir(make_book(tmp_path / "book", sound=[code(CONTROLLED.format(0.5))])):
        assert main(["build", "--out", str(tmp_path / "site")]) == 0
    scorecard = page({"site": tmp_path / "site"}, "book/scorecard.html")
    assert "0 not reproduced, 1 undecided." in scorecard.text
    for text in ("Wins: 0.91 ± 0.02", "Control. A coin: 0.50 ± 0.02 (not met)", "Caveat: A guess."):
        assert text.replace(" ± ", "\xa0±\xa0") in scorecard.select_one("table.scorecard").text


def test_the_scorecard_sets_a_sources_sentences_above_its_folded_evidence(tmp_path, capsys):
    root = make_book(tmp_path / "book", sound=[code(CONTROLLED.format(0.5))])
    entry = "# Scorecard\n\n```{scorecard-totals}\n```\n\n"
    entry += "```{scorecard} NAME\n:source: A paper\nIt holds.\n```\n"
    with chdir(root):
        (root / "book" / "scorecard.md").write_text(entry.replace("NAME", "sound"))
        assert main(["build", "--out", str(tmp_path / "site")]) == 0
        (root / "book" / "scorecard.md").write_text(entry.replace("NAME", "absent"))
        assert main(["build", "--out", str(tmp_path / "other")]) == 1
    assert "no chapter called absent" in capsys.readouterr().err
    scorecard = page({"site": tmp_path / "site"}, "book/scorecard.html")
    assert "1 claim tested" in scorecard.text
    assert scorecard.select_one(".scorecard-source > p").text == "A paper. It holds."
    assert "Wins" in scorecard.select_one(".scorecard-source details:not([open]) table").text


def test_a_verdict_stored_without_a_control_still_opens(tmp_path):
    check = {"measure": "Wins", "measured": "0.95", "outcome": "met", "rule": "at least 0.9"}
    record = {"anchor": "claim-old", "checks": [check], "source": "A paper", "title": "Old"}
    metadata = {"tfre_verdict": record | {"verdict": "reproduced"}}
    card = {"text/html": '<div id="claim-old">Old</div>'}
    output = nbformat.v4.new_output("display_data", card, metadata=metadata)
    with chdir(make_book(tmp_path / "book", stored=[code("", outputs=[output])])):
        assert main(["build", "--no-execute", "--out", str(tmp_path / "site")]) == 0
    scorecard = page({"site": tmp_path / "site"}, "book/scorecard.html")
    assert "Wins: 0.95 (rule: at least 0.9; met)" in scorecard.text


WAITING = """
import os, pathlib, time
folder = pathlib.Path({folder!r})
(folder / "{name}.part").write_text(str(os.getpid()))
(folder / "{name}.part").rename(folder / "{name}.pid")
while len(list(folder.glob("*.pid"))) < 2:
    time.sleep(0.05)
"""


def two_at_once(root, ending):
    """Write a book whose first two chapters wait for each other, and return its build command."""
    chapters = {
        name: [code(WAITING.format(folder=str(root), name=name)), code(last)]
        for name, last in (("first", "time.sleep(600)"), ("second", ending), ("third", ""))
    }
    make_book(root, **chapters)
    two_cores = "from tfre_tools._book import building; building.cpu_count = lambda: 2"
    return interruptible_tfre("build", before=two_cores)


def assert_all_stopped(root):
    assert not (root / "_build").exists()
    kernels = {path.stem: int(path.read_text()) for path in root.glob("*.pid")}
    assert set(kernels) == {"first", "second"}
    for kernel in kernels.values():
        with pytest.raises(ProcessLookupError):
            os.kill(kernel, 0)


def test_two_chapters_run_at_once_and_a_failure_stops_the_other(tmp_path):
    command = two_at_once(tmp_path, "1 / 0")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert done.stderr.startswith("tfre: chapter second, cell 3 failed")
    assert_all_stopped(tmp_path)


def test_ctrl_c_stops_both_chapters(tmp_path):
    command = two_at_once(tmp_path, "time.sleep(600)")
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        while process.poll() is None and len(list(tmp_path.glob("*.pid"))) < 2:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(300) == 130
    assert_all_stopped(tmp_path)
