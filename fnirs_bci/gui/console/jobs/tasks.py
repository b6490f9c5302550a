"""The console's jobs on devices and stored sessions."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fnirs_bci.config.loading import load_config
from fnirs_bci.config.sources import find_sources
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.decoding.classifier import warm_up
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.errors import UserError, listing
from fnirs_bci.gui.console.jobs.pipe import ConsolePipe
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.offline import train_evaluate as offline
from fnirs_bci.offline.exports import export_bids
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.pages import write_reports
from fnirs_bci.store.events import Event
from fnirs_bci.store.folder import CONFIG_FILE, MODELS_FOLDER, create_folder
from fnirs_bci.store.stored_session import load_session, stored_tables
from fnirs_bci.store.subjects import subject_of
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Chromophore
from fnirs_bci.views.responses import mean_course
from fnirs_bci.views.summary import accuracy_line, questions_accuracy

warm_up()  # once, in the server that the jobs are forked from


@dataclass(frozen=True)
class Replay:
    folder: Path
    summary: str
    events: list[Event]
    haemoglobin: Chunk  # the mean of the pairs in use
    chromophores: tuple[Chromophore, ...]
    span_s: tuple[float, float]


def find(pipe: ConsolePipe, visit: Visit) -> dict[str, str]:
    return find_sources(visit.config())[0]


def load(pipe: ConsolePipe, folder: Path) -> Replay:
    analysis = Analysis(session := load_session(folder))
    result = analysis.score.to_json() | {"simulated": analysis.info.simulated}
    result["chance_limit"] = analysis.score.chance_limit
    accuracy = accuracy_line("Online accuracy", analysis.score.accuracy, result)
    lines = [
        *analysis.cautions,
        "" if analysis.is_self_paced or analysis.is_scan else accuracy,
        analysis.results.get("summary", "").rpartition("\n")[2],
        *questions_accuracy(analysis.results, simulated=analysis.info.simulated),
        f"Status: {analysis.ending}.",
    ]
    times_s = session.recording.samples.times_s
    course = mean_course(session.recording, analysis.core.recipe)
    span_s = float(times_s[0]), float(times_s[-1])
    summary, chromophores = " ".join(filter(None, lines)), analysis.info.montage.chromophores
    return Replay(folder, summary, session.events, course, chromophores, span_s)


def report(pipe: ConsolePipe, folders: list[Path]) -> Path:
    return write_reports(folders)[-1]


def train(pipe: ConsolePipe, folders: list[Path]) -> str:
    """With the first session's settings. Its recording holds what its [input] added."""
    if len({subject_key(subject_of(folder)) for folder in folders}) > 1:
        names = listing(sorted({subject_of(folder) or "no subject ID" for folder in folders}))
        raise UserError(f"These sessions are of different subjects: {names}. Choose one subject.")
    config = load_config(folders[0] / CONFIG_FILE).with_core(input=InputSettings())
    model = offline.train(folders, config)
    subject = stored_tables(folders[0])["session"]["subject"]
    parent = folders[0].parent / MODELS_FOLDER
    folder = create_folder(parent, subject, config.core.paradigm, datetime.now())
    model.save(folder / MODEL_FILE)
    summary = " ".join(model.summary.splitlines())
    return f"{summary} The model is available on the Set up page, and is saved in {folder}."


def export(pipe: ConsolePipe, folders: list[Path], bids: Path) -> str:
    written = export_bids(folders, bids, load_config(), "")
    return f"Sessions exported to {bids}: {len(written)}."
