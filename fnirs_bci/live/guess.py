"""Asks a participant, after their last visit, which feedback they believe they had."""

from fnirs_bci.live.cued.subject_choice import ask_for_opinion
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.scenes import Choice
from fnirs_bci.protocol.words import phrase
from fnirs_bci.store.events import GroupGuessed, Guess

_GUESSES: dict[str, Guess] = {
    phrase("My own"): "own",
    phrase("Not my own"): "other",
    phrase("I cannot tell"): "unsure",
}
_MOST_S = 90.0


def ask_for_guess(engine: Engine) -> None:
    words = engine.words
    question = words("Which brain activity do you think the feedback showed in this study?")
    scene = Choice(question, (*_GUESSES,), labels=(*map(words, _GUESSES),))

    def record(chosen: str | None) -> None:
        if chosen is not None:
            engine.emit(GroupGuessed(_GUESSES[chosen]))

    ask_for_opinion(engine, Schedule(engine), scene, _MOST_S, record)
