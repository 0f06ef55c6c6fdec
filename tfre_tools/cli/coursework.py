"""Hand out the assignments, collect them, and mark them."""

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
    add = actions.add_parser("collect", help="import work from Canvas or Moodle").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("download", type=Path, metavar="DOWNLOAD", help="a zip file or a folder")
    add = actions.add_parser("grade", help="run and mark the submissions").add_argument
    add("folder", type=Path, metavar="DIR", help="the course folder")
    add("--timeout", type=int, default=30, metavar="SECONDS", help="for one cell (default: 30)")
    add("--force", action="store_true", help="also run submissions that have not changed")


def run(args: argparse.Namespace) -> None:
    require("teach")
    actions = {"release": _release, "collect": _collect, "grade": _grade}
    actions[args.action](args)


def _release(args: argparse.Namespace) -> None:
    from tfre_tools._book import sources
    from tfre_tools._coursework import releasing, roster

    students = roster.read(args.roster.expanduser()) if args.roster else {}
    course = releasing.release(sources.find_root(), args.out.expanduser(), students)
    print(f"The students' notebooks are in {args.out / 'release'}.")
    if course.seeds:
        print(f"Each of the {len(course.seeds)} on the roster has a folder in release/by_student.")
        print(
            f"File their work with: tfre coursework collect {shlex.quote(str(args.out))} DOWNLOAD"
        )
    else:
        print(f"Collect the work as {args.out / 'submitted' / 'STUDENT' / 'ASSIGNMENT'}.")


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
        print(f"If you know whose work such a file is, copy it into {place}.")


def _grade(args: argparse.Namespace) -> None:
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
    reports.write(course, marked)
    print(f"Submissions: {len(marked)}. See {args.folder / 'grades.csv'} and the folder feedback.")
