"""A made-up class, from the release to its feedback, with formgrader in a browser between."""

import base64
import io
import shutil
import zipfile

import pytest
from PIL import Image
from playwright.sync_api import expect
from scratch_book import prose, snapshot
from scratch_browser import guarded_tab, jupyter
from scratch_course import AUTOMATIC, STYLES, as_text, blank, cell_of, grade, restyle, solved

from tfre_tools._coursework.course import Course
from tfre_tools.cli import main

pytestmark = pytest.mark.slow


def picture(width):
    buffer = io.BytesIO()
    Image.new("RGB", (width, 20), "teal").save(buffer, "png")
    return buffer.getvalue()


@pytest.mark.usefixtures("quick_jupyter")
def test_a_class_from_release_to_feedback(course, tmp_path, capsys, browser):
    jane = restyle(solved(course, "tfre", student="jd1", plot=True), "loops")
    answer = cell_of(jane, "derivation")
    answer.source = "As $\\boldsymbol u^\\top e$ shows: ![a](attachment:photo%20(1).png)"
    answer.source += " ![b](attachment:gone.png)"
    answer.attachments = {"photo (1).png": {"image/png": base64.b64encode(picture(31)).decode()}}
    jane.cells.insert(jane.cells.index(answer) + 1, prose('<img src="figs/page2.png">'))
    slow = (
        'totals[np.searchsorted(e[order], e, side="left")]',
        "np.array([v[e < each].sum() for each in e])",
    )
    canvas = {
        "doejane_LATE_48211_9930417_tfre-1.ipynb": jane,
        "doejane_LATE_48211_9930418_page2.png": picture(32),
        "nunezjosemaria_48212_9930420_tfre-Copy1.ipynb": solved(course, "tfre", student="jn2"),
        "nunezjosemaria_48212_9930421_tfre.ipynb": blank(course, "tfre", "jn2"),
        "liwei_48213_9930430_tfre.ipynb": solved(course, "tfre", "2 * v", "v", student="wl3"),
        "liwei_48213_9930431_final.ipynb": solved(course, "tfre", *slow, student="wl3"),
        "oneilrobert_48215_9930440_tfre.ipynb": jane,
        "stonesam_48216_9930450_notes.docx": "?",
    }
    with zipfile.ZipFile(tmp_path / "submissions.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in canvas.items():
            archive.writestr(name, as_text(content))
    assert main(["coursework", "collect", str(course), str(tmp_path / "submissions.zip")]) == 0
    assert [line.split("'")[1][:5] for line in capsys.readouterr().err.splitlines()] == [
        "oneil",
        "stone",
    ]

    copied = solved(course, "ao")  # the common notebook, with a number from someone else's data
    cell_of(copied, "number").source = "answer = 0.123"
    helped = restyle(solved(course, "ao", student="wl4"), "arrays")
    cell_of(helped, "setup").source += "\nfrom lib.mine import SHARE"
    cell_of(helped, "weights").source = STYLES["arrays"].replace("0.75", "SHARE")
    moodle = {
        "Robert O'Neil_770412_assignsubmission_file/homework 2.ipynb": copied,
        "Wei Li_770413_assignsubmission_file/Untitled.ipynb": helped,
        "Wei Li_770413_assignsubmission_file/lib/mine.py": "SHARE = 0.75",
    }
    for name, content in moodle.items():
        (tmp_path / "moodle" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "moodle" / name).write_text(as_text(content))
    assert main(["coursework", "collect", str(course), str(tmp_path / "moodle")]) == 0

    table = grade(course).query("notes != 'not submitted'")
    assert (AUTOMATIC - table["score"]).to_dict() == {
        ("jd1", "tfre"): 0,
        ("jn2", "tfre"): 0,
        ("wl3", "tfre"): 2,
        ("ro5", "ao"): 2,
        ("wl4", "ao"): 0,
    }
    assert "late; 1 of the images did not come" in table.loc[("jd1", "tfre"), "notes"]
    assert "later than the work in tfre.ipynb" in table.loc[("wl3", "tfre"), "notes"]
    assert "other data" in table.loc[("ro5", "ao"), "notes"]
    assert "does too much work" in (course / "feedback" / "wl3" / "feedback.html").read_text()

    def widths(tab):
        return set(tab.evaluate("[...document.images].map(image => image.naturalWidth)"))

    with Course.open(course).gradebook() as gradebook:
        key = gradebook.find_submission_notebook("tfre", "tfre", "jd1").id
    with jupyter(course, tmp_path) as address, guarded_tab(browser, address) as tab:
        tab.goto(f"{address}lab?token=test")
        tab.get_by_role("menuitem", name="Nbgrader").click()
        tab.get_by_role("menuitem", name="Formgrader").click()
        frame = tab.frame_locator("iframe")
        frame.get_by_role("link", name="Manual Grading").click()
        for heading in "Notebook ID", "Submission ID":
            frame.locator("td").get_by_role("link", name="tfre", exact=True).click()
            frame.get_by_text(heading).first.wait_for()
        tab.goto(
            address.rstrip("/") + frame.locator(f"a[href*='{key}']").first.get_attribute("href")
        )
        tab.wait_for_function("window.MathJax?.loaded")
        assert tab.locator(".nbgrader_cell mjx-container").count()
        assert not tab.locator("[data-mml-node=merror], [mathcolor=red]").count()
        assert {31, 32} < widths(tab)
        for field, text in ("derivation", "5.5"), ("plot", "3"), ("derivation-comment", "Neat"):
            with tab.expect_response(lambda response: response.request.method == "PUT"):
                tab.fill(f"#tfre-{field}", text)
                tab.locator(f"#tfre-{field}").blur()

    work = snapshot(course / "submitted")
    assert main(["coursework", "collect", str(course), str(tmp_path / "submissions.zip")]) == 0
    assert snapshot(course / "submitted") == work
    row = grade(course).loc["jd1", "tfre"]
    assert row.tolist()[:4] == [AUTOMATIC + 8.5, 40, 6, "tfre-interpretation"]
    page = shutil.copy(course / "feedback" / "jd1" / "feedback.html", tmp_path / "sent.html")
    with guarded_tab(browser, page.as_uri()) as tab:
        tab.goto(page.as_uri())
        expect(tab.get_by_text("Neat")).to_be_visible()
        assert {31, 32} < widths(tab)
