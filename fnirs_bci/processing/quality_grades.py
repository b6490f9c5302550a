"""Each pair's signal quality over a stretch of raw samples, with advice in words."""

from typing import Any

import numpy as np

from fnirs_bci.processing.chain import ChainSettings, light_steps
from fnirs_bci.processing.layout import find_layout
from fnirs_bci.processing.quality import assess
from fnirs_bci.streams.chunk import BLOCK_VALUES
from fnirs_bci.streams.recording import Recording

_GOOD_COUPLING, _FAIR_COUPLING, _GOOD_PEAK_POWER = 0.75, 0.5, 0.1


def survey(recording: Recording) -> list[dict[str, Any]]:
    """Grade each pair as good, fair or bad, or as unknown where the pulse cannot be seen."""
    info, chunk = recording.info, recording.samples
    layout = find_layout(info)
    steps = light_steps(info, layout, ChainSettings(recovery_s=0))
    densities, n_done = np.empty((len(chunk), *layout.columns.shape)), 0
    for block in chunk.blocks():
        for step in steps:
            block = step.process(block)
        densities[n_done : n_done + len(block)] = block.values.reshape(-1, *layout.columns.shape)
        n_done += len(block)
    n_groups = min(len(layout.pairs), 1 + densities.size // BLOCK_VALUES)
    qualities = (
        assess(group, info.rate_hz, is_light=info.kind != "haemoglobin")
        for group in np.array_split(densities, n_groups, axis=1)
    )
    by_pair = np.vstack([np.column_stack([*vars(each).values()]) for each in qualities])
    rows = []
    for pair, (coupling, power, invalid) in zip(layout.pairs, by_pair, strict=True):
        grade, advice = _judge(coupling, power, invalid)
        rows.append(
            {
                "pair": pair.name,
                "scalp_coupling": None if np.isnan(coupling) else float(coupling),
                "peak_power": None if np.isnan(power) else float(power),
                "invalid_share": float(invalid),
                "grade": grade,
                "advice": advice,
            }
        )
    return rows


def _judge(coupling: float, peak_power: float, invalid_share: float) -> tuple[str, str]:
    if invalid_share > 0.25:
        return "bad", "Saturated, dark or flat. Check the optodes' contact and the gain."
    if np.isnan(coupling):
        return "unknown", "These samples cannot show the pulse, so contact cannot be rated."
    if coupling < _FAIR_COUPLING:
        return "bad", "No pulse is seen. Move the hair aside and reposition both optodes."
    if coupling < _GOOD_COUPLING:
        return "fair", "A weak pulse. Moving the hair aside may help."
    if peak_power < _GOOD_PEAK_POWER:
        return "fair", "The pulse is disturbed. Check for movement or a pulling cable."
    return "good", "Good contact."
