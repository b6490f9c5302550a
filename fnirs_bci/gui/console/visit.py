"""What the experimenter has set up. It is remembered from one day to the next."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from fnirs_bci.config.comparison import is_free
from fnirs_bci.config.loading import Config, load_config
from fnirs_bci.config.overrides import as_override
from fnirs_bci.config.plugins import FILE_DRIVER, driver_names, driver_type, split_source
from fnirs_bci.config.relevance import tables_in_use
from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.settings import Settings
from fnirs_bci.study.folder import Study

CAP_KEYS = ("features.leave_out", "features.pairs")  # these hold for one cap on one head
CUE_KEYS = ("input.markers", "input.labels", "classes")  # and these for one source
_PROTOCOL_KEYS = ("protocol.", "features.", "classes", "feedback.")
_PERSONAL = ("task", "minutes", "board_file", "words_file")  # which stay from scan to board


class Visit(Settings):
    version: Literal[1] = 1
    subject: str = ""
    source: str = "sim"
    device_id: str = Field(default="", exclude=True)  # of the source, once it has been connected
    protocol: str = "scan"  # a preset, or a TOML file
    changes: dict[str, Any] = Field(default_factory=dict)  # to its settings, by dotted key
    set_aside: dict[str, dict[str, Any]] = Field(default_factory=dict)  # other protocols' changes
    model: Path | None = None
    out: Path = Path("sessions")
    speed: float = Field(default=1, ge=1)
    seed: int | None = Field(default=None, exclude=True)  # for tests; by default, a random one
    in_console: bool = True  # a conversation's screen, unless it is to fill a monitor
    study: Path | None = None  # whose protocol and folder are then those above
    study_visit: int | None = Field(default=None, exclude=True)  # if not the one that is due
    before_study: tuple[str, Path] | None = None  # the protocol and the folder to return to
    dark: bool | None = None  # by default, as the system is

    def config(self) -> Config:
        load = Study.open(self.study).config if self.study else partial(load_config, self.protocol)
        config = load(_overrides(self.changes))
        # Changes to another protocol's or source's tables are only remembered, and are no mistake.
        shown = tables_in_use(config, self.driver, has_model=False)
        hidden = {key for key in self.changes if key.partition(".")[0] not in shown}
        config = replace(config, user_keys=config.user_keys - hidden)
        if self.driver == "lsl" and config.core.input.markers == "auto":
            # Here, no marker stream takes over the cues until the experimenter has chosen it.
            return config.with_core(input=config.core.input.changed(markers="none"))
        return config

    def unchanged_config(self) -> Config:
        """Return the protocol's own values, and those that follow from the changes to its table."""
        own = load_config(self.protocol)
        of_protocol = {k: v for k, v in self.changes.items() if k.startswith("protocol.")}
        with suppress(UserError):
            return replace(own, core=load_config(self.protocol, _overrides(of_protocol)).core)
        return own

    def with_subject(self, subject: str) -> Self:
        """Switch subjects, and forget all that was chosen for the last one."""
        visit = self.without(*CAP_KEYS)
        return visit.changed(subject=subject, model=None, device_id="", study_visit=None)

    def with_protocol(self, protocol: str) -> Self:
        """Switch protocols. The changes to the old one come back when it is chosen again."""
        if protocol == self.protocol:
            return self
        lasting = self.without(*CAP_KEYS, *CUE_KEYS).changes
        left = {key: value for key, value in lasting.items() if key.startswith(_PROTOCOL_KEYS)}
        set_aside = self.set_aside | {self.protocol: left}
        changes = self.without(*_PROTOCOL_KEYS).changes | set_aside.pop(protocol, {})
        with suppress(UserError):
            known = type(load_config(protocol).protocol).model_fields
            personal = (f"protocol.{key}" for key in _PERSONAL if key in known)
            changes |= {key: self.changes[key] for key in personal if key in self.changes}
        kept = {name: theirs for name, theirs in set_aside.items() if theirs}
        return self.changed(protocol=protocol, changes=changes, set_aside=kept, model=None)

    def with_study(self, study: Study | None) -> Self:
        """Enter a study, or leave one. Only the changes that leave a protocol as it is are kept."""
        protocol, out = before = self.before_study or (self.protocol, self.out)
        visit = self.with_protocol(str(study.protocol_file()) if study else protocol)
        visit = visit.changed(study_visit=None)
        if study is None:
            return visit.changed(study=None, before_study=None, out=out)
        free = {key: value for key, value in visit.changes.items() if is_free(key)}
        entered = {"study": study.folder, "before_study": before, "out": study.sessions}
        return visit.changed(**entered, changes=free, model=None)

    def shows_screen_in_console(self, config: Config) -> bool:
        is_possible = config.paradigm_type.is_conversation and not config.core.screen.full_screen
        return self.in_console and is_possible

    @property
    def names(self) -> tuple[object, ...]:
        return self.subject, self.protocol, self.source, self.model

    @property
    def driver(self) -> str:
        name = self.source.partition(":")[0]
        return name if name in driver_names() else FILE_DRIVER

    @property
    def is_simulated(self) -> bool:
        return self.driver == "sim"

    @property
    def is_live(self) -> bool:
        return driver_type(split_source(self.source)[0]).live

    def without(self, *prefixes: str) -> Self:
        kept = {key: value for key, value in self.changes.items() if not key.startswith(prefixes)}
        return self.changed(changes=kept)

    def remember(self, path: Path) -> None:
        kept = self.without(*CAP_KEYS).changed(model=None, out=self.out.absolute())
        with suppress(UserError), replacing(path) as draft:  # a convenience, worth no alarm
            draft.write_text(kept.model_dump_json(indent=2), encoding="utf-8")

    @classmethod
    def recalled(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValueError):
            return cls()


def _overrides(changes: dict[str, Any]) -> list[str]:
    return [as_override(key, value) for key, value in changes.items()]
