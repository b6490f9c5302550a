"""The console's jobs on devices and stored sessions."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fnirs_bci.config.loading import load_config
from fnirs_bci.config.sources import ask_drivers
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.errors import UserError, listing
from fnirs_bci.gui.console.jobs.pipe import ConsolePipe
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.offline import train_evaluate as offline
from fnirs_bci.offline.exports import export_bids
from fnirs_bci.offline.labelled_recordings import config_of_sessions, session_config
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.family import write_family_page
from fnirs_bci.report.group.page import write_group_report
from fnirs_bci.report.pages import write_reports
from fnirs_bci.report.study.page import WrittenReport, write_study_report
from fnirs_bci.store.catalogue import subject_of
from fnirs_bci.store.events import Event
from fnirs_bci.store.folder import (
    MODELS_FOLDER,
    REPORT_FILE,
    create_folder,
    is_running,
)
from fnirs_bci.store.stored_session import ending_of, load_events, load_session
from fnirs_bci.store.true_answers import declare_later
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.montage import Chromophore
from fnirs_bci.streams.source import Finding
from fnirs_bci.study.folder import Study
from fnirs_bci.study.merging import merge
from fnirs_bci.study.progress import Progress
from fnirs_bci.views.days import Day, day_of
from fnirs_bci.views.outcome import session_outcome
from fnirs_bci.views.responses import mean_course
from fnirs_bci.views.study import merged_in_words
from fnirs_bci.views.summary import accuracy_line, questions_accuracy

warm_up()  # once, in the server that the jobs are forked from


@dataclass(frozen=True)
class Replay:
    folder: Path
    summary: str
    events: list[Event]
    haemoglobin: Chunk | None  # the mean of the pairs in use, unless the session is blind
    chromophores: tuple[Chromophore, ...]
    span_s: tuple[float, float]
    questions: list[Entry]


@dataclass(frozen=True)
class Outcome:
    folder: Path
    words: str
    day: Day | None = None


@dataclass(frozen=True)
class Search:
    found: dict[str, Finding]  # by source
    missing: dict[str, str]  # why a driver could not look
    scope: str


def find(pipe: ConsolePipe, visit: Visit) -> Search:
    config = visit.config()
    found, missing = ask_drivers(config, lambda driver, settings: driver.survey(settings))
    sources = {f"{name}:{each.address}": each for name in found for each in found[name]}
    return Search(sources, missing, config.lsl_scope)


def outcomes(pipe: ConsolePipe, folders: list[Path]) -> None:
    for folder in folders:
        if pipe.is_told_to_stop():
            break
        try:
            events = [] if is_running(folder) else load_events(folder)
            pipe.send(
                Outcome(folder, session_outcome(events, ending_of(folder, events)), day_of(events))
            )
        except UserError as error:
            pipe.send(Outcome(folder, str(error)))


def load(pipe: ConsolePipe, folder: Path) -> Replay:
    analysis = Analysis(session := load_session(folder))
    times_s = session.recording.samples.times_s
    hides_signal = session.entry.hides_signal
    course = None if hides_signal else mean_course(session.recording, analysis.core.recipe)
    span_s, chromophores = (
        (float(times_s[0]), float(times_s[-1])),
        analysis.info.montage.chromophores,
    )
    return Replay(
        folder,
        _summary(analysis),
        session.events,
        course,
        chromophores,
        span_s,
        session.transcript,
    )


def declare(pipe: ConsolePipe, folder: Path, truths: dict[int, str | None]) -> str:
    summary = _summary(Analysis(declare_later(folder, truths)))
    if (folder / REPORT_FILE).exists():
        write_reports([folder])
    return summary


def _summary(analysis: Analysis) -> str:
    result = analysis.score.to_json() | {"simulated": analysis.info.simulated}
    result["chance_limit"] = analysis.score.chance_limit
    accuracy = accuracy_line("Online accuracy", analysis.score.accuracy, result)
    lines = [
        *analysis.cautions,
        "" if analysis.is_self_paced or analysis.is_scan or analysis.has_own_verdict else accuracy,
        analysis.summary,
        *questions_accuracy(analysis.results, simulated=analysis.info.simulated),
        f"Status: {analysis.ending}.",
    ]
    return " ".join(filter(None, lines))


def report(pipe: ConsolePipe, folders: list[Path]) -> Path:
    return write_reports(folders)[-1]


def family_page(pipe: ConsolePipe, folder: Path) -> Path:
    return write_family_page(load_session(folder))


def group_report(pipe: ConsolePipe, folders: list[Path]) -> Path:
    """Write a group report beside the sessions, with the time in its name."""
    page = folders[0].parent / f"group-report_{datetime.now():%Y-%m-%d_%H%M%S}.html"
    return write_group_report(folders, page, config_of_sessions(folders))[-1]


def train(pipe: ConsolePipe, folders: list[Path]) -> str:
    """Train and save a model on one subject's sessions, with the first session's settings."""
    if len({subject_key(subject_of(folder)) for folder in folders}) > 1:
        names = listing(sorted({subject_of(folder) or "no subject ID" for folder in folders}))
        raise UserError(f"These sessions are of different subjects: {names}. Choose one subject.")
    config = session_config(folders[0])
    model = offline.train(folders, config)
    subject = subject_of(folders[0])
    parent = folders[0].parent / MODELS_FOLDER
    folder = create_folder(parent, subject, config.core.paradigm, datetime.now())
    model.save(folder / MODEL_FILE)
    summary = " ".join(model.summary.splitlines())
    return f"{summary} The model is available on the Set up page, and is saved in {folder}."


def export(pipe: ConsolePipe, folders: list[Path], bids: Path, is_anonymous: bool) -> str:
    written = export_bids(folders, bids, load_config(), is_anonymous=is_anonymous)
    together = " Each export numbers its subjects anew, so export a person's sessions together."
    return f"Sessions exported to {bids}: {len(written)}.{together * is_anonymous}"


def study_report(pipe: ConsolePipe, folder: Path) -> WrittenReport:
    return write_study_report(Progress(Study.open(folder)), lambda *steps: pipe.send(steps))


def merge_study(pipe: ConsolePipe, folder: Path, other: Path) -> str:
    return merged_in_words(merge(Study.open(folder), other))
