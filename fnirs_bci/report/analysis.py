"""What a stored session shows, worked out from its recording alone."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.reporting import TrainingReport
from fnirs_bci.decoding.validation.scoring import wilson_interval
from fnirs_bci.decoding.validation.statistics import confusion_matrix
from fnirs_bci.errors import UserError
from fnirs_bci.processing.quality_grades import survey
from fnirs_bci.protocol.results import HybridResults
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import RunBegan
from fnirs_bci.store.results_json import summary_of
from fnirs_bci.store.stored_session import StoredSession, ending_of, latest
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.views.outcome import has_offers
from fnirs_bci.views.responses import Responses
from fnirs_bci.views.summary import incident
from fnirs_bci.views.trial_log import TrialLog


class Analysis:
    """A session's analysis, which reads nothing that would reveal who got sham feedback."""

    def __init__(self, session: StoredSession) -> None:
        self.session = session
        self.info = session.recording.info
        self.facts: dict[str, Any] = session.tables.get("session", {})
        self.protocol: dict[str, Any] = session.tables.get("protocol", {})
        self.core = CoreSettings.of_session(session.tables, str(session.folder))
        self.trial_log = TrialLog(session.events)
        self.score = self.trial_log.score()
        self.results = session.results
        self.summary = summary_of(self.results).rpartition("\n")[2]  # without the hybrid's table
        self.detections = self.results.detections if isinstance(self.results, HybridResults) else {}
        trained = latest(session.events, ev.ModelTrained)
        self.training = trained.report if trained else TrainingReport()
        self.ending = ending_of(session.folder, session.events)

    @property
    def cautions(self) -> list[str]:
        return [*dict.fromkeys(each.message for each in self.session.all_of(ev.Cautioned))]

    @property
    def has_practised(self) -> bool:
        return any(phase.name == "calibration" for phase in self.session.all_of(ev.PhaseEntered))

    @property
    def calibration_failed(self) -> bool:
        return any(caution.startswith("Calibration failed") for caution in self.cautions)

    @property
    def caveat(self) -> str:
        try:
            return paradigm_type(self.core.paradigm, "").caveat
        except UserError:  # a lab's own, which is not installed here
            return ""

    @property
    def has_blocks(self) -> bool:
        return "runs" in self.protocol and bool(self.session.all_of(RunBegan))

    @property
    def has_own_verdict(self) -> bool:
        return self.has_blocks or self.results.has_own_verdict or self.session.entry.is_blind

    @property
    def blinding(self) -> str:
        entry = self.session.entry
        if entry.is_allocated:
            return (
                "The feedback was true or sham, by an allocation file, and this report does not "
                "say which. Its figures are those that were shown. With sham feedback they are the "
                "donor's, and not this subject's own."
            )
        if entry.is_blind:
            return "The session is part of a blind study, so this report gives no outcome."
        if entry.facts.study and entry.facts.study.blind:
            return (
                "The study has been unblinded. The results are this participant's own, whether the "
                "feedback that was displayed was real or sham."
            )
        return "No sham control was set up, and the software applied no blinding."

    @property
    def was_blinded(self) -> bool:
        stamp = self.session.entry.facts.study
        return self.session.entry.is_allocated or bool(stamp and stamp.blind)

    @property
    def is_scan(self) -> bool:
        return has_offers(self.session.events)

    @property
    def started(self) -> str:
        return f"{self.session.started:%Y-%m-%d %H:%M}" if self.session.started else ""

    @property
    def source(self) -> str:
        """The source's name, without a file's folders, which are private."""
        return PureWindowsPath(str(self.facts.get("source", ""))).name

    @property
    def is_self_paced(self) -> bool:
        return self.info.kind == "eeg" or bool(self.detections or self.session.all_of(ev.Detecting))

    @property
    def interval(self) -> tuple[float, float] | None:
        accuracy = self.score.accuracy
        if accuracy is None or not self.score.is_meaningful:
            return None
        return wilson_interval(accuracy, len(self.score.scored))

    @property
    def confusion(self) -> list[tuple[str, list[int]]]:
        return list(zip(self.score.classes, confusion_matrix(self.score), strict=True))

    @cached_property
    def responses(self) -> Responses | None:
        """The responses at the session's end, had every label been known from the start."""
        if self.info.kind == "eeg":
            return None
        streams = (self.session.recording, *self.session.recording.companions)
        responses = Responses([stream.info for stream in streams], self.core.recipe)
        labels = {t.number: t.label for t in self.trial_log.trials if not t.abandoned}
        for cue in self.session.all_of(ev.CueGiven):
            responses.follow(replace(cue, label=labels.get(cue.trial)))
        responses.push([stream.samples for stream in streams])
        responses.close_trials()
        return responses

    @cached_property
    def quality(self) -> list[dict[str, Any]]:
        return [] if self.info.kind == "eeg" else survey(self.session.recording)

    @cached_property
    def feedback_shown(self) -> dict[str, list[Floats]]:
        """The times and feedback levels of each trial, by class."""
        courses = defaultdict(list)
        for sample in (
            () if self.session.entry.is_blind else self.session.all_of(ev.TrialLevelShown)
        ):
            shown = np.nan if sample.shown is None else sample.shown
            courses[sample.trial].append((sample.since_s, shown))
        by_class = defaultdict(list)
        for trial in self.trial_log.trials:
            if trial.number in courses:
                by_class[trial.label or ""].append(np.array(courses[trial.number]).T)
        return dict(by_class)

    @property
    def final_levels(self) -> dict[str, list[tuple[int, float]]]:
        """Each trial's number among the online ones and its level as judged, by class."""
        levels = defaultdict(list)
        for number, prediction in enumerate(self.score.predictions, 1):
            if prediction.label and prediction.decision.level is not None:
                levels[prediction.label].append((number, prediction.decision.level))
        return dict(levels)

    @property
    def log(self) -> list[tuple[float, str]]:
        lines = ((event.time_s, incident(event)) for event in self.session.events)
        return [(time_s, words) for time_s, words in lines if words]
