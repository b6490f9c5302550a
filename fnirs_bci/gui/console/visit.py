"""What the experimenter has set up. It is remembered from one day to the next."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from fnirs_bci.config.loading import Config, load_config
from fnirs_bci.config.plugins import FILE_DRIVER, driver_names, driver_type, split_source
from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.settings import Settings

CAP_KEYS = ("features.leave_out", "features.pairs")  # these hold for one cap on one head
CUE_KEYS = ("input.markers", "classes")  # and these for one source


class Visit(Settings):
    version: Literal[1] = 1
    subject: str = ""
    source: str = "sim"
    protocol: str = "scan"  # a preset, or a TOML file
    changes: dict[str, Any] = Field(default_factory=dict)  # to its settings, by dotted key
    model: Path | None = None
    out: Path = Path("sessions")
    speed: float = Field(default=1, ge=1)
    seed: int | None = Field(default=None, exclude=True)  # for tests; by default, a random one
    dark: bool | None = None  # by default, as the system is

    def config(self) -> Config:
        overrides = [f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in self.changes.items()]
        config = load_config(self.protocol, overrides)
        if self.driver == "lsl" and config.core.input.markers == "auto":
            # Here, no marker stream takes over the cues until the experimenter has chosen it.
            return config.with_core(input=config.core.input.changed(markers="none"))
        return config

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
