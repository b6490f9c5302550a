"""What every kind of model has."""

from datetime import date
from pathlib import Path
from typing import Any, Self

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.settings import Settings
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import Montage

# 1 has no subjects and no signature, and answers even if it is not above chance. 2 has no control,
# no donors and no chromophores, and its scores do not saturate. 3 has no steps of a
# lab's own, no features of intensity, and no shift of the dip. 4 has no tasks, no continuous
# decoder and no noise of single pairs. 5 has no date. 6 has no classifier of a lab's own, and no
# ratio of the outer circle. Defaults stand in for all of those.
MODEL_VERSION = 7


class StoredModel(Settings):
    format: str
    version: int = MODEL_VERSION
    subjects: tuple[str, ...] = ()  # whose trials it was trained on, as far as that is known
    tasks: tuple[str, ...] = ()  # the mental tasks of those trials, as far as they were named
    trained: date | None = None  # which stays when a later session uses the model, or refits it

    def __repr__(self) -> str:
        return str(getattr(self, "summary", self.format))

    __str__ = __repr__

    @property
    def task_summary(self) -> str:
        return f"Mental task: {'; '.join(self.tasks)}." if self.tasks else ""

    @classmethod
    def from_json(cls, stored: dict[str, Any], origin: str) -> Self:
        return cls.parse(stored, origin)

    def save(self, path: str | Path) -> None:
        with replacing(Path(path)) as draft:
            draft.write_text(self.model_dump_json() + "\n", encoding="utf-8")


def require_montage(trained_on: Montage, info: StreamInfo) -> None:
    if trained_on.pairs and not info.montage.pairs:
        raise UserError(
            f"{info.name} does not say which of its columns are the montage's pairs. Describe them "
            "with --montage FILE."
        )
    if difference := trained_on.difference_from(info.montage):
        raise UserError(
            f"The model was trained on a montage different from that of {info.name}: {difference}. "
            "Use a model of this montage, or train a new one."
        )
