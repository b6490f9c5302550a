"""Tests a lab's own step for what live sessions rely on."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from fnirs_bci.errors import PluginFault
from fnirs_bci.processing.cleaning.lab_steps import Guarded, ProcessingStep, StepRequest
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Floats
from fnirs_bci.streams.montage import CHROMOPHORES, Pair

_PAIRS = tuple(Pair(f"S{n}", f"D{n}", mm) for n, mm in enumerate((30.0, 30.0, 30.0, 8.0), 1))


def check_step(
    step_type: type[ProcessingStep],
    settings: Settings | Mapping[str, object] | None = None,
    *,
    rate_hz: float = 10.0,
    duration_s: float = 300.0,
) -> None:
    """Raise AssertionError if the step looks ahead, depends on how its input is cut, or never
    recovers from an invalid sample. `duration_s` should be well over the step's memory."""
    request = StepRequest(
        step_type.settings_type.parse(settings or {}, "settings"), rate_hz, _PAIRS, CHROMOPHORES
    )
    rng, n_samples = np.random.default_rng(0), round(duration_s * rate_hz)
    times_s = np.arange(n_samples) / rate_hz
    noise = rng.standard_normal((2, n_samples, request.n_columns))
    values = 0.05 * noise[0].cumsum(axis=0) + 0.2 * noise[1] + 5 * (noise[1] > 3)

    def output(given: Floats, cuts: list[int]) -> Floats:
        step, whole = Guarded(step_type.__name__, step_type(request)), Chunk(times_s, given)
        try:
            return np.vstack(
                [step.process(whole[a:b]).values for a, b in pairwise([0, *cuts, n_samples])]
            )
        except PluginFault as error:
            raise AssertionError(str(error)) from error

    def require_same(one: Floats, other: Floats, fault: str) -> None:
        if not np.allclose(one, other, rtol=1e-7, atol=1e-9, equal_nan=True):
            raise AssertionError(f"{step_type.__name__} {fault}.")

    expected = output(values, [])
    require_same(expected, output(values, []), "gives another output for the same input")
    for at in (1, n_samples // 7, n_samples // 2, n_samples - 1):
        changed = np.vstack([values[:at], 3 - 2 * values[at:]])
        require_same(
            expected[:at], output(changed, [])[:at], "is not causal: it uses later samples"
        )
    for cuts in (list(range(1, n_samples)), np.unique(rng.integers(1, n_samples, 40)).tolist()):
        require_same(expected, output(values, cuts), "depends on how its input is cut into chunks")
    values[n_samples // 10, 0] = np.nan
    if np.isnan(output(values, [])[-1]).any():
        raise AssertionError(f"{step_type.__name__} never recovers from an invalid sample (NaN).")
