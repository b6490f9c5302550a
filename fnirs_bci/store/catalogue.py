"""The catalogue of sessions: whose each is, when and how it was run, and which are comparable."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.decoding.model_file import MODEL_FILE, AnyModel, load_model
from fnirs_bci.errors import UserError
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.read import explaining_damage
from fnirs_bci.files.text import read_text
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.selection.task_race import task_key
from fnirs_bci.store.folder import CONFIG_FILE, is_running
from fnirs_bci.store.study_stamp import StudyStamp, is_unblinded

_CLOCKS_MAY_DIFFER = timedelta(minutes=10)
_MOST_LENGTH_RATIO = 1.3  # between trials whose responses still have one shape


@dataclass(frozen=True)
class SessionFacts:
    """The table [session] of a config.toml. `task` is empty if the mental task has no name."""

    subject: str = ""
    source: str = ""
    seed: int | None = None
    started: datetime | None = None
    played: bool = False  # its source was a recording
    task: str = ""
    device_id: str = ""
    study: StudyStamp | None = None

    @property
    def is_simulated(self) -> bool:
        return self.source.partition(":")[0] == "sim"

    @property
    def tasks(self) -> tuple[str, ...]:
        return (self.task,) if self.task else ()

    def to_table(self) -> dict[str, object]:
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True, eq=False)
class SessionEntry:
    """A session as its config.toml describes it. It opens without the plug-ins that it names."""

    folder: Path
    tables: Mapping[str, Any]

    @classmethod
    def read(cls, path: Path) -> "SessionEntry":
        file = (folder := session_folder(path)) / CONFIG_FILE
        with explaining_damage(file):
            return cls(folder, tomllib.loads(read_text(file)) if file.exists() else {})

    @property
    def paradigm(self) -> str:
        return str(self.tables.get("paradigm"))

    @cached_property
    def facts(self) -> SessionFacts:
        stored = self.tables.get("session", {})
        started, played = stored.get("started"), bool(stored.get("played"))
        task = stored.get("task")
        if task is None:  # earlier releases recorded it only among the protocol's settings
            with suppress(UserError):
                kind, settings = self._protocol()
                task = kind.mental_task(settings, gives_cues=not played)
        return SessionFacts(
            str(stored.get("subject", "")),
            str(stored.get("source", "")),
            stored.get("seed"),
            _with_zone(started) if isinstance(started, datetime) else None,
            played,
            str(task or ""),
            str(stored.get("device_id", "")),
            StudyStamp(**stored["study"]) if "study" in stored else None,
        )

    @property
    def is_running(self) -> bool:
        return is_running(self.folder)

    @property
    def is_blind(self) -> bool:
        """Whether it is of a blind study. Only within that study's folder can it be unblinded."""
        stamp = self.facts.study
        return bool(stamp and stamp.blind and not is_unblinded(self.folder.resolve().parents[1]))

    @property
    def is_allocated(self) -> bool:
        """Whether an allocation file has given it true or sham feedback."""
        return "allocation_file" in self.tables.get("feedback", {})

    @property
    def hides_signal(self) -> bool:
        """Whether its own signal, beside the feedback, would give the group away."""
        return self.is_blind or self.is_allocated

    def is_of(self, subject: str) -> bool:
        return subject_key(self.facts.subject) == subject_key(subject)

    def is_comparable(
        self, today: SessionFacts, kind: type[Paradigm], settings: ProtocolSettings
    ) -> bool:
        """Tell whether its trials may be pooled with today's.

        If they would seem to be, but may not, a `UserError` says why not.
        """
        then = self.facts
        if not self.is_of(today.subject) or then.played:
            return False
        # The same seed is the same simulated signal, with today's answers in it.
        if (then.is_simulated or today.is_simulated) and (
            then.source != today.source or then.seed == today.seed
        ):
            return False
        its_kind, its_settings = self._protocol()
        if its_kind.activities != kind.activities:
            return False
        if self.is_running:
            raise UserError("It is still running.")
        if then.started and today.started and then.started > today.started + _CLOCKS_MAY_DIFFER:
            raise UserError(
                f"It is dated {then.started:%Y-%m-%d %H:%M}, which is in the future. Check this "
                "computer's clock."
            )
        if task_key(then.task) != task_key(today.task):
            raise UserError(
                f"Its mental task was {_quoted(then.task)}, and today's is {_quoted(today.task)}."
            )
        then_s, now_s = its_settings.trial_s, settings.trial_s
        if then_s and now_s and abs(math.log(then_s / now_s)) > math.log(_MOST_LENGTH_RATIO):
            raise UserError(f"Its trials lasted {then_s:g} s, and today's last {now_s:g} s.")
        return True

    def _protocol(self) -> tuple[type[Paradigm], ProtocolSettings]:
        kind = paradigm_type(self.paradigm, origin := "its config.toml")
        return kind, kind.settings_type.parse(self.tables.get("protocol", {}), origin, "protocol")


def sessions_in(*parents: Path) -> list[SessionEntry]:
    """List the sessions in some folders, newest first."""
    found = []
    for path in {path for parent in parents for path in parent.glob(f"*/{CONFIG_FILE}")}:
        with suppress(UserError, AttributeError):  # someone else's folder
            if started := (entry := SessionEntry.read(path.parent)).facts.started:
                found.append((started, entry.folder, entry))
    return [entry for *_, entry in sorted(found, key=lambda each: each[:2], reverse=True)]


def earlier_sessions_of(out: Path, today: SessionFacts) -> list[SessionEntry]:
    """List a named subject's sessions in person, newest first. Simulated ones are kept apart."""
    return [
        entry
        for entry in (sessions_in(out) if today.subject else ())
        if entry.is_of(today.subject)
        and not entry.facts.played
        and entry.facts.is_simulated == today.is_simulated
    ]


def session_folder(path: Path) -> Path:
    """Return the folder of a session, which may also be named by the recording in it."""
    return path.parent if path.name == RECORDING_FILE else path


def is_session(path: Path) -> bool:
    folder = session_folder(path)
    return (folder / RECORDING_FILE).is_file() and (folder / CONFIG_FILE).is_file()


def require_not_blind(paths: Iterable[str | Path]) -> None:
    for path in map(Path, paths):
        folder = path.parent if path.is_file() else path  # such as the session's SNIRF file
        if is_session(folder) and SessionEntry.read(folder).is_blind:
            raise UserError(
                f"{path} is of a blind study, so its signal is not analysed. When the study is "
                "over, run `fnirs-bci study report DIR --unblind` first."
            )


def subject_of(path: Path) -> str:
    """Tell whose a recording is, from its session or from a path such as sub-01/run.snirf."""
    if is_session(path):
        return SessionEntry.read(path).facts.subject
    names = re.findall(
        r"(?i)(?:^|[/_])sub(?:-?ject)?(?:[-_]|(?=[a-z]?\d))([a-z0-9]+)", path.as_posix()
    )
    return names[-1] if names else ""


def subjects_of(paths: Iterable[str | Path]) -> tuple[str, ...]:
    """List the known subjects of recordings, each once."""
    found = {subject_key(name): name for path in paths if (name := subject_of(Path(path)))}
    return tuple(sorted(found.values()))


def tasks_of(paths: Iterable[str | Path]) -> tuple[str, ...]:
    """List the named mental tasks of those recordings that are sessions, each once."""
    tasks = (SessionEntry.read(Path(path)).facts.task for path in paths if is_session(Path(path)))
    return tuple(sorted({task_key(task): task for task in tasks if task}.values()))


def model_with_task(path: Path) -> AnyModel:
    """Load a model. An older one names no task or no date, so those of its session are added."""
    model, folder = load_model(path), path.parent if path.name == MODEL_FILE else path
    if model.version < 5:
        model = model.changed(tasks=tasks_of([folder]))
    if model.trained is None and is_session(folder):
        started = SessionEntry.read(folder).facts.started
        model = model.changed(trained=started.date() if started else None)
    return model


def _quoted(task: str) -> str:
    return f"'{task}'" if task else "not named"


def _with_zone(time: datetime) -> datetime:
    return time if time.tzinfo else time.astimezone()
