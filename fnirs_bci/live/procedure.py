"""What a session does with its samples: cued trials, or self-paced detection."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import FILE_DRIVER, driver_type, split_source
from fnirs_bci.config.sources import open_source
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import UserError
from fnirs_bci.live.engine import Engine
from fnirs_bci.live.self_paced.hand import AskPosition
from fnirs_bci.protocol.results import Results
from fnirs_bci.store.catalogue import SessionFacts, require_not_blind, subjects_of, tasks_of
from fnirs_bci.streams.clock import Clock
from fnirs_bci.streams.source import Source
from fnirs_bci.study.enrolment import Enrolment
from fnirs_bci.study.sham import Blinding

_PLAYED = "a recording"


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
    started: datetime
    device_id: str  # of the source, if it is known
    enrolment: Enrolment | None = None

    @property
    def blinding(self) -> Blinding | None:
        return self.enrolment.blinding if self.enrolment else None

    def facts(self, config: Config, source: Source) -> SessionFacts:
        """Describe the session for the catalogue. A session that is played keeps its own task."""
        task = config.paradigm_type.mental_task(config.protocol, gives_cues=not source.brings_cues)
        task = next(iter(tasks_of(self._played_files)), task)
        return SessionFacts(
            self.subject,
            _PLAYED if self.subject and source.is_recording else self.source,
            self.seed,
            self.started,
            source.is_recording,
            task,
            source.device_id,
            self.enrolment.stamp if self.enrolment else None,
        )

    @property
    def _played_files(self) -> list[str]:
        driver, address = split_source(self.source)
        return [address] if driver == FILE_DRIVER else []

    @property
    def subjects(self) -> tuple[str, ...]:
        """Who is recorded: as was typed, or as a played file says. It may be unknown."""
        return (self.subject,) if self.subject else subjects_of(self._played_files)

    def open(self, name: str, config: Config, *, eeg: bool = False) -> Source:
        if driver_type(split_source(name)[0]).live and getattr(self.clock, "speed", None) != 1:
            raise UserError(f"'{name}' is live, and cannot be sped up. Leave out --fast.")
        require_not_blind(self._played_files)
        device_id = "" if eeg and config.has_second_source else self.device_id
        source = open_source(name, config, self.seed, eeg=eeg, device_id=device_id)
        if self.subject and source.is_recording:  # a file's name may be the person's
            source.info = replace(source.info, name=_PLAYED)
        return self.resources.enter_context(source)


class Procedure(ABC):
    """A kind of session. Its constructor opens the sources, and checks all it can beforehand."""

    config: Config  # with what a model brings
    source: Source
    facts: SessionFacts
    duration_s: float | None
    online_s: float | None = None  # the part of it that follows the practice, if that is known
    role_of: Mapping[str, str]  # what each class is shown as
    blinding: Blinding | None = None

    @abstractmethod
    def __init__(self, config: Config, model: AnyModel | None, plan: Plan) -> None: ...

    @abstractmethod
    def conduct(self, engine: Engine) -> None:
        """Start the engine, and run the protocol."""

    @abstractmethod
    def score(self) -> Score: ...

    @abstractmethod
    def results(self) -> Results: ...
