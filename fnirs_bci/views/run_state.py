"""What the console's Run page shows, worked out from a session's events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fnirs_bci.live.self_paced.gate import POSITION_UNKNOWN
from fnirs_bci.live.session import SessionResult
from fnirs_bci.protocol.conversation import Agenda
from fnirs_bci.protocol.scenes import Briefing, Choice, Keys, Offers, Scene
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.views.blocks import BlockNews
from fnirs_bci.views.summary import incident, tasks_in_words, training_summary
from fnirs_bci.views.transcript import TranscriptNews


@dataclass
class RunState:
    role_of: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    is_scored: bool = True
    result: SessionResult | None = None
    is_recording: bool = False
    has_failed_to_start: bool = False
    is_paused: bool = False
    is_held: bool = False  # by an emergency stop, or by a wired stop that kept it from starting
    doubts_device: bool = False
    position_unknown: bool = False
    is_scan: bool = False
    narration: str = ""
    offers: Mapping[str, ev.Order] = field(default_factory=dict)  # a button for each, by its name
    unsaved: dict[int, str | None] = field(default_factory=dict)  # true answers, until they return
    agenda: Agenda = field(default_factory=Agenda)
    advice: str = ""  # while the session waits for the experimenter's choice
    phase: str = ""
    on_screen: str = ""  # the question that is being asked
    started_s: float = 0.0
    now_s: float = 0.0
    _trial_ends_s: float = 0.0
    blocks: BlockNews = field(default_factory=BlockNews)
    _news: TranscriptNews = field(default_factory=TranscriptNews)

    @property
    def is_in_trial(self) -> bool:
        return self.now_s < self._trial_ends_s

    def is_current(self, entry: Entry) -> bool:
        """Tell whether an entry has the true answer that the experimenter declared last."""
        return self.unsaved.get(entry.number, entry.truth) == entry.truth

    def follow(self, event: ev.Event) -> None:
        match event:
            case ev.Started() | ev.Ended():
                self.is_recording, self._trial_ends_s = isinstance(event, ev.Started), 0.0
                self.started_s = event.time_s if self.is_recording else self.started_s
            case ev.PhaseEntered(name):
                self.phase = name
            case ev.AgendaChanged(agenda):
                self.agenda = agenda
            case ev.ExperimenterAsked(about, options):
                self.advice, self.offers = about, {option: ev.Choose(option) for option in options}
            case ev.CueGiven(_, onset_s, duration_s):
                self._trial_ends_s = onset_s + duration_s
                self.is_scan = isinstance(event, ev.OfferShown)
            case ev.TrialAbandoned():
                self._trial_ends_s = 0.0
            case ev.Transcribed(entry) if self.is_current(entry):
                self.unsaved.pop(entry.number, None)
            case ev.Narrate(text):
                self.narration = text
            case ev.Rescued(folder=folder):
                self.folder = Path(folder)
            case ev.Halted(halt=halt):
                self.is_held |= isinstance(event, ev.EmergencyStopped)
                self.position_unknown = halt == POSITION_UNKNOWN
            case ev.StopReleased():
                self.is_held = False
            case ev.DeviceDoubted(awaits_confirmation):
                self.doubts_device = awaits_confirmation
            case ev.SceneShown(Choice(options=options)):
                self.offers = {option: ev.Choose(option) for option in options}
            case ev.SceneShown(scene):
                self.offers = {"continue": ev.MoveOn()} if isinstance(scene, Briefing) else {}
                self.advice, self.on_screen = "", _asked_in(scene)

    @property
    def doing(self) -> str:
        """What a conversation is doing at this moment."""
        if not self.is_recording:
            return "The session has ended." if self.folder else ""
        if self.phase in ("paused", "calibration failed"):
            return "The subject rests."
        if self.phase != "online":
            return "Practice. You can type your questions already."
        if self.agenda.is_finishing:
            return f"Finishing. {self.on_screen}"
        is_idle = not (self.agenda.queued or self.agenda.is_at_board)
        return self.on_screen or ("Type a question below, or press Finish." if is_idle else "")

    def end(self) -> None:
        """Note that the session's process has gone, whether or not it said so."""
        self.is_recording, self.is_paused, self.offers = False, False, {}
        self.advice = ""
        self.has_failed_to_start = self.folder is None
        self.is_held &= self.has_failed_to_start

    def log_line(self, event: ev.Event) -> str:
        match event:
            case ev.ModelTrained() | ev.DetectorsTrained():
                return training_summary(event)
            case ev.Transcribed(entry):
                return self._news.tell(entry)
            case ev.TasksCompared(standings):
                return tasks_in_words(standings)
            case ev.Narrate() | ev.OfferDecided():
                return ""
            case ev.TrialDecided(trial, decision=decision):
                if not self.is_scored and decision.level is not None:
                    return f"Trial {trial + 1}: level {decision.level:+.2f}"
                answer = decision.withheld or self.role_of[decision.answer or ""]
                route = decision.route and f" ({decision.route}, delay {decision.delay_s:.1f} s)"
                return f"Trial {trial + 1}: {answer}{route or ''}"
            case ev.SwitchToggled(words=words) | ev.LightDetected(words=words):
                return words
        return self.blocks.tell(event) or incident(event)


def _asked_in(scene: Scene) -> str:
    match scene:
        case Offers(question):
            return f"Asking: {' '.join(question.split())}"
        case Keys(draft=draft):
            return "At the board." if draft is None else f"Spelling. Draft, not confirmed: {draft}"
    return ""
