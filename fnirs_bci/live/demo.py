"""The demonstration: a short scan on the simulator, which explains itself as it goes."""

import json
from pathlib import Path

from fnirs_bci.config.loading import load_config
from fnirs_bci.live.session import Session
from fnirs_bci.protocol.scenes import Answer
from fnirs_bci.store import events as ev
from fnirs_bci.streams.clock import RealClock, VirtualClock

_DRINK, _DOZED = "What would you like to drink?", "Are you in pain?"
_QUESTIONS = (
    "Are you comfortable?",
    f"{_DRINK} | Tea | Water | Juice",
    "Shall I open the window?",
    _DOZED,
    "Would you like some music?",
    "Is the light too bright?",
    "Shall I call your sister?",
)
_SETTINGS = (
    f"protocol.questions={json.dumps(_QUESTIONS)}",
    "protocol.calibration_trials_per_class=15",
    "calibration.earlier_sessions=0",
    "calibration.stop_early=false",  # so that the demo is of one length
    f"sim.dozes_through={json.dumps([_DOZED])}",
    "sim.response_um=0.8",  # a strong responder
)
# What is said when a phase begins or a question is shown, and the clock's speed from then on.
_CHAPTERS = {
    "calibration": (
        "Practice, much faster than in life. Its questions have known answers, so it is also the "
        "opening check. A model learns to tell the virtual subject's mental task from rest.",
        50.0,
    ),
    _QUESTIONS[0]: (
        "Now real questions. For each window, a coin marks the answers Work or Rest, and the "
        "subject obeys the mark of the answer that they mean. Only a signal that follows the marks "
        "can give an answer.",
        8.0,
    ),
    _DRINK: ("With more options, the coin chooses between two halves of them.", 16.0),
    _QUESTIONS[2]: ("Each window adds evidence, until it is too strong to be chance.", 16.0),
    _DOZED: ("The subject dozes through this question. That must not be taken for a no.", 25.0),
    _QUESTIONS[4]: ("The subject is awake again. The model learns from each answer.", 35.0),
}
_THE_END = "The report has every answer, with its windows, its time and whether it is confirmed."
_READING_SPEED = 3.0  # an outcome stays for a second


class _Narrator:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._chapters = dict(_CHAPTERS)
        self._speed = _CHAPTERS["calibration"][1]

    def __call__(self, event: ev.Event) -> None:
        match event:
            case ev.PhaseEntered(name):
                self._turn_to(name)
            case ev.SceneShown(scene):
                self._turn_to(getattr(scene, "question", ""), is_read=isinstance(scene, Answer))
            case ev.Transcribed(entry) if entry.question == _QUESTIONS[-1]:
                self._session.order(ev.Narrate(_THE_END))
                self._session.order(ev.Finish())

    def _turn_to(self, name: str, *, is_read: bool = False) -> None:
        if chapter := self._chapters.pop(name, None):
            words, self._speed = chapter
            self._session.order(ev.Narrate(words))
        if isinstance(clock := self._session.clock, RealClock):
            clock.speed = _READING_SPEED if is_read else self._speed


def demo_session(out: Path, seed: int | None, *, watched: bool) -> Session:
    clock = RealClock(_CHAPTERS["calibration"][1]) if watched else VirtualClock()
    session = Session(
        load_config("scan", _SETTINGS), subject="demo", seed=seed, out=out, clock=clock
    )
    session.listeners.append(_Narrator(session))
    return session
