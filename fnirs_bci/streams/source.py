"""What a driver provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Literal, Protocol, Self

from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Marker
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.input_settings import InputSettings

Role = Literal["fnirs", "eeg", "markers", "other"]


class Feed(Protocol):
    """Where a driver puts what it has received."""

    def push(self, chunk: Chunk, stream: int = 0) -> None:
        """Take samples of the fNIRS stream (0) or of a companion (1, 2, ...)."""

    def mark(self, marker: Marker) -> None: ...

    def warn(self, message: str) -> None:
        """Tell the experimenter of a fault that does not end the session. It is recorded."""


@dataclass(frozen=True)
class Task:
    """What the screen asks of the subject in one trial."""

    trial: int
    onset_s: float
    duration_s: float
    activities: Mapping[str, str]  # the mental activity that stands for each class
    instructed: str | None  # the class asked for; None leaves the choice to the subject
    repeats: int | None = None  # an earlier trial of the same question
    words: str = ""  # of the subject's mental task, if it has been named


class VirtualSubject(Protocol):
    """A stand-in for a person, which keeps its choices to itself until it is asked."""

    learning: float  # its rate; 0 if it learns nothing from feedback
    skill: float

    def perform(self, task: Task) -> None: ...

    def be_shown(self, trial: int, success: float) -> None:
        """Take note of a trial's feedback level, which is positive toward its target."""

    def mean(self, question: str, options: Sequence[str], truth: str | None) -> str:
        """Choose the intended answer to a scanned question, whose windows are then instructed."""

    def want(self, question: str, sentences: Sequence[str]) -> str | None:
        """Tell what is to be said next on a board of these sentences, or None if nothing is."""

    def be_understood(self) -> None:
        """Take note that what was wanted has been said."""

    def declare(self, trial: int) -> str | None: ...


@dataclass(frozen=True)
class SourceRequest:
    """What the user asked for, and what the session offers to a source that can use it."""

    address: str = ""  # what follows the colon in `lsl:NAME`, or a file's path
    settings: Settings = field(default_factory=Settings)  # of the driver's `settings_type`
    input: InputSettings = field(default_factory=InputSettings)
    protocol_montage: Path | None = None  # for a source with no cap of its own
    seed: int = 0
    eeg: bool = False  # EEG is wanted, and not fNIRS


@dataclass(frozen=True)
class Finding:
    """A device or stream that a search has found."""

    address: str
    role: Role = "fnirs"
    type: str = ""  # as it calls itself
    n_columns: int | None = None
    rate_hz: float | None = None
    description: str = ""


class Source(ABC):
    """A device, a file or a simulation. Opening it connects; `start` makes samples flow."""

    settings_type: ClassVar[type[Settings]] = Settings
    live: bool = True  # keeps its own time, so it cannot be sped up

    info: StreamInfo
    device_id: str = ""  # tells it from other devices that have the same name
    companions: tuple[StreamInfo, ...] = ()
    brings_cues: bool = False  # its markers cue the trials, in the protocol's place
    cue_origin: str = "the source"  # what sends them, for messages
    event_counts: Mapping[str, int] | None = None  # of its markers, if known beforehand
    is_recording: bool = False  # played again, so that its trials are not new
    duration_s: float | None = None  # if known beforehand
    subject: VirtualSubject | None = None
    finished: bool = False  # everything has been pushed
    awaits_confirmation: bool = False  # a device has returned, but it may be another one

    @abstractmethod
    def __init__(self, request: SourceRequest) -> None:
        """Connect, or raise a `UserError` that says what to do."""

    @classmethod
    def discover(cls, settings: Settings) -> Mapping[str, str]:
        """Return the addresses of devices that may be there, each with a description.

        Raises a `UserError`, with the remedy, if the driver lacks something that it needs.
        """
        return {}

    @classmethod
    def survey(cls, settings: Settings) -> list[Finding]:
        """List what `discover` finds for the console's table. A driver may add detail."""
        return [Finding(at, description=words) for at, words in cls.discover(settings).items()]

    def start(self) -> float:
        """Begin, and return the present time on the time base of the samples."""
        return 0.0

    @abstractmethod
    def poll(self, now_s: float, feed: Feed) -> None:
        """Push whatever has arrived by `now_s`. Called often; must not wait."""

    def take_markers(self) -> Sequence[tuple[str, Marker]]:
        """Return other programs' markers since the last call, each with its stream's name."""
        return ()

    def confirm_device(self) -> None:  # noqa: B027 - only for those that await confirmation
        """Read the device that has returned. The experimenter says that it is the same one."""

    def watch(self, time_s: float, scene: object) -> None:  # noqa: B027
        """See each scene as it is shown, and each phase. Only a virtual subject uses this."""

    def close(self) -> None:  # noqa: B027 - a source with nothing to release need not say so
        """Release the device."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
