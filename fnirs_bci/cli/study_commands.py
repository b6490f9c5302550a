"""The commands of a study with several visits."""

import json
import logging
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer, confirm

from fnirs_bci.cli import options

if TYPE_CHECKING:
    from fnirs_bci.study.progress import Progress

log = logging.getLogger(__name__)

app = Typer(
    help="Run a study of several visits, with or without a blind sham group.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Folder = Annotated[Path, Argument(metavar="DIR", help="The study's folder.")]
Code = Annotated[str, Argument(metavar="CODE", help="A participant, such as P01.")]
Reason = Annotated[str, Option("--reason", metavar="TEXT", help="Why, for the study's report.")]
Visit = Annotated[int | None, Option("--visit", metavar="K", help="Default: the latest.")]
_PROTOCOL = Option("--protocol", metavar="P", help="A preset's name or a TOML file.")


class GuessName(StrEnum):
    OWN = "own"
    OTHER = "other"
    UNSURE = "unsure"


@app.command()
def init(
    folder: Folder,
    protocol: Annotated[str, _PROTOCOL],
    participants: Annotated[int, Option("--participants", metavar="N", min=1, max=999)],
    visits: Annotated[int, Option("--visits", metavar="K", min=1, max=200)],
    sham: Annotated[bool, Option("--sham", help="Give half of them sham feedback, blind.")] = False,
    montage: options.MontageFile = None,
    overrides: options.Overrides = None,
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="For tests only: it gives the groups away.")
    ] = None,
) -> None:
    """Make a study's folder, with its locked protocol and its sealed groups."""
    from fnirs_bci.study.folder import Study
    from fnirs_bci.views.study import BLIND_LIMITS

    config = options.configure(protocol, overrides, montage=montage)
    study = Study.create(folder, config, participants, visits, has_sham=sham, seed=seed)
    print(f"The study is in {folder}. Its participants are {study.codes[0]} to {study.codes[-1]}.")
    if sham:
        print(BLIND_LIMITS)
    print(f"Next: fnirs-bci run --study {folder} --subject {study.codes[0]} --source SRC")


@app.command()
def status(folder: Folder, as_json: options.Json = False) -> None:
    """Show who is due for which visit, and each session's signal quality. This is blind."""
    from fnirs_bci.views.study import status_json, status_text

    progress = _progress(folder)
    print(json.dumps(status_json(progress)) if as_json else status_text(progress))


@app.command()
def amend(
    folder: Folder,
    reason: Reason,
    protocol: Annotated[str | None, _PROTOCOL] = None,
    montage: options.MontageFile = None,
    overrides: options.Overrides = None,
) -> None:
    """Lock a new version of the protocol, for all visits from now on."""
    from fnirs_bci.study.folder import Study
    from fnirs_bci.views.study import entry_in_words

    study = Study.open(folder)
    config = options.configure(protocol or str(study.protocol_file()), overrides, montage=montage)
    print(entry_in_words(study.amend(config, reason)))


@app.command()
def repeat(folder: Folder, code: Code, reason: Reason, visit: Visit = None) -> None:
    """Set a completed visit aside, so that it can be run again. Its session is kept."""
    number = _progress(folder).judge(code, visit, reason, counts=False).stamp.visit
    is_due = _progress(folder).of(code).due == number
    how = "It is due again" if is_due else f"To run it again, give `run --study` --visit {number}"
    print(f"Visit {number} is set aside. {how}.")


@app.command()
def accept(
    folder: Folder,
    code: Code,
    reason: Reason,
    visit: Visit = None,
    session: Annotated[
        Path | None, Option("--session", metavar="DIR", help="Which one, if several have failed.")
    ] = None,
) -> None:
    """Let a visit count although its session ended early."""
    name = session.name if session else ""
    attempt = _progress(folder).judge(code, visit, reason, counts=True, session=name)
    print(f"Visit {attempt.stamp.visit} counts, with the session {attempt.entry.folder.name}.")


@app.command()
def withdraw(
    folder: Folder,
    code: Code,
    reason: Reason,
    undo: Annotated[bool, Option("--undo", help="The participant has come back.")] = False,
) -> None:
    """Record that a participant has dropped out. Their visits so far still count."""
    _progress(folder).withdraw(code, reason, is_back=undo)
    print("Recorded.")


@app.command()
def guess(
    folder: Folder,
    code: Code,
    answer: Annotated[GuessName, Argument(help="Whose activity they think the feedback showed.")],
) -> None:
    """Enter a participant's guess of their group, if the last visit did not record one."""
    _progress(folder).enter_guess(code, answer.value)
    print("Recorded.")


@app.command()
def merge(
    folder: Folder,
    other: Annotated[Path, Argument(help="Another computer's copy, or one session of the study.")],
) -> None:
    """Copy another computer's sessions and log into this folder."""
    from fnirs_bci.study import merging
    from fnirs_bci.study.folder import Study
    from fnirs_bci.views.study import merged_in_words

    print(merged_in_words(merging.merge(Study.open(folder), other)))


@app.command()
def report(
    folder: Folder,
    unblind: Annotated[
        bool, Option("--unblind", help="Open the groups. This is recorded, and is for good.")
    ] = False,
) -> None:
    """Write the study's report. While the study is blind, it has only the progress."""
    from fnirs_bci.cli.progress import showing_steps
    from fnirs_bci.report.study.page import write_study_report
    from fnirs_bci.views.study import unblinding_question

    progress = _progress(folder)
    if unblind and progress.study.is_blind:
        log.warning("%s", unblinding_question(progress))
        if progress.n_to_come and sys.stdin.isatty():
            confirm("Unblind now?", abort=True, err=True)
        progress.unblind()
    with showing_steps("reading visits") as on_step:
        written = write_study_report(progress, on_step)
    print(written.outcome)
    for path in written.paths:
        print(f"Written: {path}")


def _progress(folder: Path) -> "Progress":
    from fnirs_bci.study.folder import Study
    from fnirs_bci.study.progress import Progress

    return Progress(Study.open(folder))
