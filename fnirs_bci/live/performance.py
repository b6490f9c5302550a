"""What a front end shows: a session, or the playback of one."""

from typing import Protocol, TypeVar

from fnirs_bci.live.orders import HandOrder
from fnirs_bci.store.events import Listener, Order

Result_co = TypeVar("Result_co", covariant=True)


class Performance(Protocol[Result_co]):
    listeners: list[Listener]
    has_lights: bool  # that flicker, and perhaps a hand: then Space stops it too

    def run(self) -> Result_co: ...

    def order(self, order: Order | HandOrder) -> None: ...

    def cue_shown(self, trial: int, onset_s: float) -> None: ...

    def screen_drawn(self) -> None: ...

    def speak(self) -> None:
        """Say, before `run`, that there is a voice, which will call `spoken` after each text."""

    def spoken(self, number: int, fault: str) -> None: ...

    def warn(self, message: str) -> None: ...

    def stop(self) -> None: ...

    def desert(self) -> None:
        """End the performance because nobody is there any more."""
