"""What a session does with its samples: cued trials, or self-paced control."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import driver_type, split_source
from fnirs_bci.config.sources import open_source
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.self_paced.hand import AskPosition
from fnirs_bci.store.subjects import subjects_of
from fnirs_bci.streams.clock import Clock
from fnirs_bci.streams.source import Source


@dataclass(frozen=True)
class Plan:
    """What the user asked for. Whatever is put in `resources` is closed when the session ends."""

    source: str
    subject: str
    seed: int
    out: Path
    clock: Clock
    resources: ExitStack
    ask_hand_position: AskPosition

    @property
    def subjects(self) -> tuple[str, ...]:
        """Who is recorded: as was typed, or as a played file says. It may be unknown."""
        driver, address = split_source(self.source)
        return (self.subject,) if self.subject else subjects_of([address] * (driver == "file"))

    def open(self, name: str, config: Config, *, eeg: bool = False) -> Source:
        if driver_type(split_source(name)[0]).live and getattr(self.clock, "speed", None) != 1:
            raise UserError(f"'{name}' is live, and cannot be sped up. Leave out --fast.")
        return self.resources.enter_context(open_source(name, config, self.seed, eeg=eeg))


class Procedure(ABC):
    """Making one opens its sources, and checks all that can be checked before the start."""

    config: Config  # with what a model brings
    source: Source
    duration_s: float | None
    online_s: float | None = None  # the part of it that follows the practice, if that is known
    role_of: Mapping[str, str]  # what each class is shown as

    @abstractmethod
    def conduct(self, engine: Engine) -> None:
        """Start the engine, and run the protocol."""

    @abstractmethod
    def score(self) -> Score: ...

    @abstractmethod
    def results(self) -> dict[str, Any]:
        """Its own findings. `summary` says them in words, and `totals` are main results."""
