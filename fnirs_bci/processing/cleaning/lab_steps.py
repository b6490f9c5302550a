"""A lab's own steps, found by entry point. They run after our cleaning, before the filters."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, ClassVar

import numpy as np

from fnirs_bci.errors import PluginFault, UserError, blaming_plugin, listing
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.montage import Chromophore, Pair


@dataclass(frozen=True)
class StepRequest:
    """What a lab's step is built from. Columns go by pair, then by chromophore, in µM."""

    settings: Settings  # of the step's `settings_type`
    rate_hz: float
    pairs: tuple[Pair, ...]
    chromophores: tuple[Chromophore, ...]

    @property
    def n_columns(self) -> int:
        return len(self.pairs) * len(self.chromophores)


class ProcessingStep(ABC):
    settings_type: ClassVar[type[Settings]] = Settings

    @abstractmethod
    def __init__(self, request: StepRequest) -> None:
        """Set up the step's state. Each stream gets a step of its own."""

    @abstractmethod
    def process(self, chunk: Chunk) -> Chunk:
        """Process one or more samples, returning the same times and shape. NaN is invalid."""


@cache
def _installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="fnirs_bci.steps")}


def step_settings_types(names: Iterable[str]) -> dict[str, type[Settings]]:
    return {name: _installed()[name].load().settings_type for name in names if name in _installed()}


def with_defaults(name: str, table: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in a step's defaults for a model to store. It must still open without the step."""
    if name not in _installed():
        return dict(table)
    settings = _installed()[name].load().settings_type.parse(table, f"step '{name}'")
    return dict(settings.model_dump(mode="json", exclude_none=True))


def _naming_faults(name: str) -> AbstractContextManager[None]:
    remedy = "Correct it in its own package, and test it with check_step"
    return blaming_plugin(f"The step '{name}'", remedy)


class Guarded:
    """A wrapper that keeps a lab's step from changing shared samples or the stream's shape."""

    def __init__(self, name: str, step: ProcessingStep) -> None:
        self._name, self._step = name, step

    @staticmethod
    def named(
        name: str,
        table: Mapping[str, Any],
        rate_hz: float,
        pairs: tuple[Pair, ...],
        chromophores: tuple[Chromophore, ...],
    ) -> "Guarded":
        if name not in _installed():
            raise UserError(
                f"The step '{name}' of cleaning.steps is not installed. Install its package, or "
                f"correct its name. Installed: {listing(sorted(_installed()))}."
            )
        step_type = _installed()[name].load()
        settings = step_type.settings_type.parse(table, f"step '{name}'")
        with _naming_faults(name):
            return Guarded(name, step_type(StepRequest(settings, rate_hz, pairs, chromophores)))

    def process(self, chunk: Chunk) -> Chunk:
        if not len(chunk):
            return chunk
        with _naming_faults(self._name):
            result = self._step.process(Chunk(chunk.times_s.copy(), chunk.values.copy()))
            values, times_s = np.asarray(result.values, dtype=float), result.times_s
        if values.shape != chunk.values.shape or not np.array_equal(times_s, chunk.times_s):
            raise PluginFault(
                f"The step '{self._name}' must return the times and the shape it got."
            )
        # What was invalid stays so, or a step could make a signal where there is none.
        is_valid = np.isfinite(values) & ~np.isnan(chunk.values)
        return Chunk(chunk.times_s, np.where(is_valid, values, np.nan))
