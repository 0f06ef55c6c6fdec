"""Hand out the assignments, collect them, mark them, and fill in your gradebook."""

import argparse
import shlex
import sys
from pathlib import Path

from tfre_tools._support.errors import UsageError
from tfre_tools.cli._extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    add = actions.add_parser("release", help="set up a course folder, or update it").add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the course folder")
    add("--roster", type=Path, metavar="FILE", help="students who each get data of their own")
    add(
        "--only", action="append", default=[], metavar="NAME",
        help="hand out this assignment, and leave the others as they are; may be repeated",
    )  # fmt: skip
    add = actions.add_parser("new", help="start an assignment of your own").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("name", metavar="NAME", help="what to call it")
    add = actions.add_parser("collect", help="import work from Canvas or Moodle").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("download", type=Path, metavar="DOWNLOAD", help="a zip file or a folder")
    add = actions.add_parser("grade", help="run and mark the submissions").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("--timeout", type=int, default=30, metavar="SECONDS", help="for one cell (default: 30)")
    add("--force", action="store_true", help="also run submissions that have not changed")
    add = actions.add_parser("export", help="fill in a gradebook of Canvas or Moodle").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("gradebook", type=Path, metavar="GRADEBOOK.csv", help="as the course system exported it")
    add("--out", type=Path, required=True, metavar="FILE", help="the copy to upload")
    add(
        "--column", nargs=2, action="append", default=[], metavar=("ASSIGNMENT", "HEADING"),
        help="the column for an assignment's marks, if that is in doubt",
    )  # fmt: skip


def run(args: argparse.Namespace) -> None:
    require("teach")
    actions = {
        "release": _release,
        "new": _new,
        "collect": _collect,
        "grade": _grade,
        "export": _export,
    }
    actions[args.action](args)


def _release(args: argparse.Namespace) -> None:
    from tfre_tools._book import sources
    from tfre_tools._coursework import releasing, roster

    students = roster.read_entries(args.roster.expanduser()) if args.roster else {}
    course = releasing.release(sources.find_root(), args.out.expanduser(), students, args.only)
    print(f"The students' notebooks are in {args.out / 'release'}.")
    if set(str(course.root)) & set("[]*?"):
        print(
            "tfre: nbgrader's own pages and commands misread brackets, stars and question marks in "
            "a path. Rename the folder before you mark in the browser.",
            file=sys.stderr,
        )
    if course.seeds:
        print(f"Each of the {len(course.seeds)} on the roster has a folder in release/by_student.")
        print(
            f"File their work with: tfre coursework collect {shlex.quote(str(args.out))} DOWNLOAD"
        )
    else:
        print(f"Collect the work as {args.out / 'submitted' / 'STUDENT' / 'ASSIGNMENT'}.")


def _new(args: argparse.Namespace) -> None:
    from tfre_tools._coursework import authoring
    from tfre_tools._coursework.course import Course

    course = Course.open(args.folder.expanduser())
    path = authoring.start(course, args.name)
    print(f"Edit {args.folder / path.relative_to(course.root)}.")
    folder = shlex.quote(str(args.folder))
    print(f"Hand it out with: tfre coursework release --out {folder} --only {args.name}")


def _collect(args: argparse.Namespace) -> None:
    from tfre_tools._coursework import collecting
    from tfre_tools._coursework.course import Course

    course = Course.open(args.folder.expanduser())
    outcome = collecting.collect(course, args.download.expanduser())
    for (student, assignment), what in outcome.filed.items():
        print(f"{student!r}, {assignment}: {what}")
    for path, reason in sorted(outcome.left.items()):
        print(f"tfre: did not file {path!r}: {reason}.", file=sys.stderr)
    print(f"Submissions: {len(outcome.filed)}. Files not filed: {len(outcome.left)}.")
    if outcome.left:
        place = args.folder / "submitted" / "STUDENT" / "ASSIGNMENT"
        print(f"Those that could be read are kept in {args.folder / 'unfiled'}.")
        print(f"If you know whose work such a file is, copy it into {place}.")


def _grade(args: argparse.Namespace) -> None:
    from tfre_tools._book import sources
    from tfre_tools._coursework import formgrader, marking, reports
    from tfre_tools._coursework.course import Course

    if args.timeout < 1:
        raise UsageError("--timeout must be at least 1 second.")
    course = Course.open(args.folder.expanduser())
    formgrader.prepare(course.root)
    marked = []
    for work in marking.mark_all(course, args.timeout, args.force):
        remarks = "; ".join(work.notes) or "marked"
        print(f"{work.student!r}, {work.assignment}: {remarks}", flush=True)
        marked.append(work)
    students = {work.student for work in marked}
    for entry in sorted(course.root.glob("submitted/[!.]*")):
        if entry.name not in students:
            print(f"tfre: found no assignment in submitted/{entry.name}.", file=sys.stderr)
    marking.share_within_groups(course, marked)
    reports.write(course, marked, sources.find_root())
    print(f"Submissions: {len(marked)}. See {args.folder / 'grades.csv'} and the folder feedback.")


def _export(args: argparse.Namespace) -> None:
    from tfre_tools._coursework import exporting
    from tfre_tools._coursework.course import Course

    course = Course.open(args.folder.expanduser())
    files = args.gradebook.expanduser(), args.out.expanduser()
    outcome = exporting.export(course, *files, dict(args.column))
    for warning in outcome.warnings:
        print(f"tfre: warning: {warning}", file=sys.stderr)
    print(*outcome.filled, f"Upload {args.out}.", sep="\n")
