"""How a running session is going: its phase, the time left, the score and the last decision."""

from collections.abc import Mapping, Sequence
from typing import Any

from PyQt6.QtWidgets import QProgressBar, QWidget

from fnirs_bci.decoding.kinds import findings
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.errors import counted
from fnirs_bci.gui.console.jobs.live import Batch, Opened
from fnirs_bci.gui.console.widgets import column, label
from fnirs_bci.protocol.instructions import CUT_SHORT
from fnirs_bci.protocol.scenes import Offers, scene_from_json
from fnirs_bci.store.events import Event
from fnirs_bci.views.trial_log import TrialLog

_MOST_BARS = 4


class Scoreboard(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.trial_log = TrialLog()
        self.progress, self.score = QProgressBar(), label()
        self.bars = [QProgressBar() for _ in range(_MOST_BARS)]
        self._role_of: Mapping[str, str] = {}
        self._duration_s: float | None = None
        self._phase = ""
        self._elapsed_s, self._paused = 0.0, False
        self._now_s: float | None = None
        layout = column(self.progress, self.score, *self.bars)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        self.setLayout(layout)
        self.begin(None)

    def begin(self, opened: Opened | None) -> None:
        self.trial_log, self._now_s, self._elapsed_s, self._paused = TrialLog(), None, 0.0, False
        self._role_of, self._duration_s = (
            (opened.role_of, opened.duration_s) if opened else ({}, None)
        )
        self._recipe = opened.core.recipe if opened else Recipe()
        self._phase = "starting"
        self._is_scan = self._is_decided = False
        self.progress.setValue(0)
        self.progress.setFormat("Not started")
        self.score.setText("No decision yet.")
        for bar in self.bars:
            bar.hide()

    def take(self, batch: Batch) -> None:
        if self._now_s is not None and not self._paused and self._phase != "paused":
            self._elapsed_s += batch.now_s - self._now_s
        for event in batch.events:
            self.trial_log.follow(event)
            self._follow(event, batch.now_s)
        self._now_s = None if self._now_s is None else batch.now_s
        words = self._phase.capitalize()
        if self._duration_s and self._phase not in ("ended", "calibration failed", "paused"):
            left_s = max(0.0, self._duration_s - self._elapsed_s) / batch.speed
            words += (
                f": about {left_s / 60:.0f} min left" if left_s > 45 else ": under a minute left"
            )
            self.progress.setValue(int(min(99, 100 * self._elapsed_s / self._duration_s)))
        self.progress.setFormat(words)

    def _follow(self, event: Event, now_s: float) -> None:
        match event.kind, event.data:
            case "start", _:
                self._now_s, self._elapsed_s = now_s, now_s - event.time_s
            case "phase", {"name": name}:
                self._phase = name
            case "end", _:
                self._phase = "ended"
                self.progress.setValue(100)
            case "order", {"order": "pause" | "resume" as order}:
                self._paused = order == "pause"
            case "practice", {"words": words}:
                self.score.setText(words)
            case "shortened", {"by_s": by_s} if self._duration_s:
                self._duration_s -= by_s
            case "trial", {"option": _}:
                self._is_scan = True
            case "scene", scene if self._is_decided and isinstance(scene_from_json(scene), Offers):
                self._show_no_evidence("No evidence yet for this question.")
            case "transcript", {"withheld": why} if self._is_scan and why == CUT_SHORT:
                self._show_no_evidence("The last question was cut short, and has no answer.")
            case "weighing", weighing:
                self._show_weighing(weighing)
            case "decision" | "label", _ if not self._is_scan:
                self._show_score()
            case "switch" | "command", {"words": words}:
                self.score.setText(f"Last: {words}")

    def _show_score(self) -> None:
        score = self.trial_log.score()
        if not score.predictions:
            return
        words = f"Decided: {len(score.predictions)}. No true answer is known yet."
        if score.accuracy is not None and score.chance_limit is not None:
            words = (
                f"{score.accuracy:.0%} right in {counted(len(score.scored), 'trial')}; "
                f"chance limit {score.chance_limit:.0%}."
            )
        own = findings(self._recipe, score).get("summary", "")
        self.score.setText(f"{words} {own}".strip())
        probabilities = sorted(score.predictions[-1].decision.probabilities.items())
        self._show_bars([(self._role_of.get(name, name), p) for name, p in probabilities])

    def _show_weighing(self, weighing: Mapping[str, Any]) -> None:
        outcome = (
            weighing["answer"] or weighing["withheld"] if weighing["final"] else "not yet sure"
        )
        self._is_decided = weighing["final"]
        which = "Last question" if weighing["final"] else "This question"
        self.score.setText(f"{which}, after {counted(weighing['rounds'], 'round')}: {outcome}.")
        ranked = sorted(weighing["probabilities"].items(), key=lambda option: -option[1])
        self._show_bars([*ranked[: _MOST_BARS - 1], ("Nobody is answering", weighing["nobody"])])

    def _show_no_evidence(self, words: str) -> None:
        """The answer before must not be taken for this question's."""
        self._is_decided = False
        self._show_bars([])
        self.score.setText(words)

    def _show_bars(self, probabilities: Sequence[tuple[str, float]]) -> None:
        for bar in self.bars[len(probabilities) :]:
            bar.hide()
        for bar, (name, probability) in zip(self.bars, probabilities, strict=False):
            bar.setFormat(f"{name.replace('%', '')}: probability %p %")
            bar.setValue(round(100 * probability))
            bar.show()
