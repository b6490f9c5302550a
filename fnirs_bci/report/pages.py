"""Writes the pages of sessions."""

import logging
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from fnirs_bci.config.comparison import protocol_changes
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.errors import cause_of
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.live.session import SessionResult
from fnirs_bci.report import cred_nf, curve, dip_figures, figures, maps, methods, timeline
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.blocks.page import BlockReport
from fnirs_bci.report.family import write_family_page
from fnirs_bci.report.rendering import write_page
from fnirs_bci.selection.task_race import task_key
from fnirs_bci.store.events import (
    DetectorsTrained,
    GapFound,
    ModelTrained,
    SpeedForecast,
    TasksCompared,
)
from fnirs_bci.store.final_files import repair_folder
from fnirs_bci.store.folder import REPORT_FILE
from fnirs_bci.store.stored_session import latest, load_session
from fnirs_bci.views import blocks
from fnirs_bci.views.contact import shared_faults
from fnirs_bci.views.days import efforts_in, fatigue_words
from fnirs_bci.views.responses import LINE_STYLES
from fnirs_bci.views.self_paced_log import SelfPacedLog
from fnirs_bci.views.summary import questions_accuracy, training_summary

log = logging.getLogger(__name__)

CURVE_FILE = "learning-curve.html"


def write_reports(paths: Sequence[Path]) -> list[Path]:
    """Write a report in each session's folder; for several, a learning curve beside the first."""
    sessions = {session.folder.resolve(): session for session in map(load_session, paths)}
    analyses, written = [], []
    for session in sessions.values():
        repair_folder(session)
        analyses.append(analysis := Analysis(session))
        written.append(_write_session(analysis))
    if len(analyses) > 1:
        analyses.sort(key=lambda a: a.session.started.timestamp() if a.session.started else 0)
        path = next(iter(sessions)).parent / CURVE_FILE
        points = [*map(curve.point_of, analyses)]
        of_blocks = all(analysis.has_blocks for analysis in analyses)
        kinds = {
            (subject_key(a.session.subject), a.core.paradigm, task_key(a.session.entry.facts.task))
            for a in analyses
        }
        written.append(
            write_page(
                path,
                "curve.html",
                points=points,
                figure=(curve.regulation_curve if of_blocks else curve.learning_curve)(points),
                of_blocks=of_blocks,
                are_alike=len(kinds) == 1,
                changes=[
                    protocol_changes(before.session.tables, after.session.tables)
                    for before, after in pairwise(analyses)
                ],
                blindings=dict.fromkeys(a.blinding for a in analyses if a.was_blinded),
                simulated=any(analysis.info.simulated for analysis in analyses),
            )
        )
    return written


def report_at_end(result: SessionResult) -> Path | None:
    """Write a session's report. If that fails only warn, so that the session does not seem lost."""
    try:
        return _write_session(Analysis(result.stored or load_session(result.folder)))
    except Exception as error:
        is_there = (result.folder / RECORDING_FILE).is_file()
        kept = "its recording is kept" if is_there else f"{result.folder} has gone since it ended"
        log.warning("The session has no report; %s. %s", kept, cause_of(error))
        return None


def _write_session(analysis: Analysis) -> Path:
    template, findings = "session.html", _of_trials
    if analysis.has_blocks:
        template, findings = "blocks/blocks.html", _of_blocks
    pictures, context = findings(analysis)
    if (responses := analysis.responses) is not None:
        pictures["quality"] = maps.quality(responses.map, [p["grade"] for p in analysis.quality])
    delays_s = [t.cue_delay_s for t in analysis.trial_log.trials if t.cue_delay_s is not None]
    return write_page(
        analysis.session.folder / REPORT_FILE,
        template,
        a=analysis,
        simulated=analysis.info.simulated,
        pictures=pictures,
        shared_faults=shared_faults(analysis.info.montage, analysis.quality),
        n_gaps=len(analysis.session.all_of(GapFound)),
        recording=analysis.session.recording.describe(),
        cue_delays_ms=1000 * np.quantile(delays_s, [0.5, 1]) if delays_s else None,
        steps=methods.chain_steps(analysis),
        **context,
    )


def _of_blocks(analysis: Analysis) -> tuple[dict[str, str], dict[str, object]]:
    """Return the pictures of a session of blocks, and what else its template needs."""
    report = BlockReport(analysis)
    return report.pictures, {"b": report, "block_words": blocks, "paragraph": report.paragraph}


def _of_trials(analysis: Analysis) -> tuple[dict[str, str], dict[str, object]]:
    """Return the pictures of any other session, and what else its template needs."""
    responses, events = analysis.responses, analysis.session.events
    trained = latest(events, ModelTrained) or latest(events, DetectorsTrained)
    pictures = {}
    if responses and responses.averages.counts and not analysis.session.entry.hides_signal:
        pictures["averages"] = figures.averages(
            responses, analysis.info.montage, analysis.core.unit
        )
        pictures["activation"] = maps.activation(responses)
    if analysis.feedback_shown:
        pictures["feedback"] = figures.feedback(analysis)
    if (control := SelfPacedLog(events)).readings:
        pictures["timeline"] = timeline.hybrid(control)
    if efforts := [each for each in efforts_in(events) if np.isfinite(each.response_um)]:
        pictures["fatigue"] = figures.fatigue(efforts)
    if analysis.session.transcript:
        write_family_page(analysis.session)
    compared = latest(events, TasksCompared)
    styles = (f"{name} ({LINE_STYLES[name]})" for name in analysis.info.montage.chromophores)
    return pictures | dip_figures.pictures(analysis), {
        "lines": " and ".join(styles),
        "answers": analysis.score.to_json(),
        "questions_accuracy": questions_accuracy(
            analysis.results, simulated=analysis.info.simulated
        ),
        "training": training_summary(trained) if trained else "",
        "fatigue": fatigue_words(efforts),
        "tasks": compared.standings if compared else (),
        "forecast": latest(events, SpeedForecast),
        "paragraph": methods.paragraph(analysis),
        "checklist": cred_nf.checklist(analysis) if analysis.feedback_shown else [],
    }
