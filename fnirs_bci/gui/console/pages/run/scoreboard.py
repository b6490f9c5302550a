"""How a running session is going: its phase, the time left, the score and the last decision."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QProgressBar, QWidget

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.kinds import findings
from fnirs_bci.errors import counted
from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.pages.run.evidence import Evidence
from fnirs_bci.gui.console.widgets import column, label
from fnirs_bci.protocol.scenes import Offers
from fnirs_bci.selection.verdict import CUT_SHORT, Verdict
from fnirs_bci.store import events as ev
from fnirs_bci.views.time_left import TimeLeft
from fnirs_bci.views.transcript import bars, forecast, progress
from fnirs_bci.views.trial_log import TrialLog


class Scoreboard(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.trial_log, self._time_left = TrialLog(), TimeLeft()
        self.progress, self.score, self.evidence = QProgressBar(), label(), Evidence()
        self._role_of: Mapping[str, str] = {}
        self.forecast = label(quiet=True)
        layout = column(self.progress, self.forecast, self.score, self.evidence)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        self.setLayout(layout)
        self.begin(None)

    def begin(self, opened: Opened | None) -> None:
        self.trial_log = TrialLog()
        self._time_left = (
            TimeLeft(opened.duration_s, opened.online_s, is_conversation=opened.is_conversation)
            if opened
            else TimeLeft()
        )
        self._role_of, self._core = (
            (opened.role_of, opened.core) if opened else ({}, CoreSettings())
        )
        self._is_scan = self._is_decided = self._is_blind = False
        self._is_scored = opened is None or opened.is_scored
        self._has_transcript = bool(opened and opened.has_transcript)
        self.forecast.hide()
        self.progress.setValue(0)
        self.progress.setFormat("Not started")
        self._show_no_evidence(
            "" if opened and (opened.has_blocks or not opened.role_of) else "No decision yet."
        )

    def take(self, batch: Batch) -> None:
        for event in batch.events:
            self.trial_log.follow(event)
            self._time_left.follow(event)
            self._follow(event)
        self.progress.setValue(int(100 * self._time_left.share_done(batch.now_s)))
        self.progress.setFormat(self._time_left.words(batch.now_s, batch.speed))

    def _follow(self, event: ev.Event) -> None:
        match event:
            case ev.Started(group=group):
                self._is_blind = group == ev.CONCEALED
            case ev.PracticeJudged(words=words):
                self.score.setText(words)
            case ev.ModelTrained():
                self.score.setText("No decision yet.")  # the practice no longer goes on
            case ev.SpeedForecast():
                self.forecast.setText(forecast(event))
                self.forecast.show()
            case ev.OfferShown():
                self._is_scan = True
            case ev.SceneShown(Offers()) if self._is_decided:
                self._show_no_evidence("No evidence yet for this question.")
            case ev.Transcribed(entry) if self._is_scan and entry.withheld == CUT_SHORT:
                self._show_no_evidence("The last question was cut short, and has no answer.")
            case ev.DraftOpened():
                self._show_no_evidence("The subject is at the board. A draft is not yet said.")
            case ev.RoundJudged(verdict=verdict):
                self._show_verdict(verdict)
            case ev.TrialDecided() | ev.TrialLabelled() if not self._is_scan:
                self._show_score()

    def _show_score(self) -> None:
        score = self.trial_log.score()
        if not score.predictions:
            return
        if self._is_blind:
            self.score.setText(f"Trials: {len(score.predictions)}. The study is blind.")
            return
        words = f"Decided: {len(score.predictions)}. No true answer is known yet."
        if self._has_transcript:  # whose score stands above its table, and is kept up to date
            words = "The last trial's evidence:"
        elif score.scored and not score.is_meaningful:
            words = f"Trials: {len(score.predictions)}. With one class, there is no accuracy."
        elif score.accuracy is not None and score.chance_limit is not None:
            is_guess = any(p.decision.withheld for p in score.scored)
            words = (
                f"{score.accuracy:.0%} right in {counted(len(score.scored), 'trial')}"
                f"{', withheld ones too' if is_guess else ''}; "
                f"chance limit {score.chance_limit:.0%}."
            )
        own = findings(self._core.recipe, score).get("summary", "")
        self.score.setText(f"{words} {own}".strip())
        probabilities = sorted(score.predictions[-1].decision.probabilities.items())
        if self._is_scored:
            self.evidence.show_all([(self._role_of.get(c, c), p) for c, p in probabilities])

    def _show_verdict(self, verdict: Verdict) -> None:
        self._is_decided = verdict.is_final
        self.score.setText(progress(verdict, self._core.scanning.confidence))
        self.evidence.show_all(bars(verdict))

    def _show_no_evidence(self, words: str) -> None:
        """Clear the evidence, so that the last answer is not taken for this question's."""
        self._is_decided = False
        self.evidence.show_all([])
        self.score.setText(words)
