"""Each EEG channel's quality. It needs no unit, since files and streams often give none."""

from typing import Any

import numpy as np
from scipy.signal import welch

from fnirs_bci.streams.recording import Recording

_BAND_HZ, _MAINS_HZ, _MAINS_WIDTH_HZ = (4.0, 40.0), (50.0, 60.0), 2.0
_FAIR_MAINS, _BAD_MAINS = 0.75, 0.95  # shares of the power
_ODD_SIZE = 5.0  # times the other channels' amplitude


def survey_eeg(recording: Recording) -> list[dict[str, Any]]:
    """Grade each channel. `amplitude` is the 4 to 40 Hz RMS. A cap that is off can pass as good."""
    values, rate_hz = recording.samples.values, recording.info.rate_hz
    is_finite = np.isfinite(values)
    filled = np.where(is_finite, values, 0.0)
    hz, power = welch(filled, rate_hz, nperseg=min(len(values), round(rate_hz)), axis=0)
    power *= hz[1] if len(hz) > 1 else 0.0
    wanted = power[(hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])].sum(axis=0)
    mains = power[np.abs(hz[:, None] - _MAINS_HZ).min(axis=1) <= _MAINS_WIDTH_HZ].sum(axis=0)
    is_alive = is_finite.all(axis=0) & (np.ptp(filled[-round(rate_hz) :], axis=0) > 0)
    amplitudes, shares = np.sqrt(wanted), mains / np.maximum(mains + wanted, 1e-300)
    usual = np.median(amplitudes[is_alive]) if is_alive.any() else 0.0
    rows = []
    for number, column in enumerate(recording.info.columns):
        size = amplitudes[number] / (usual or 1.0)
        grade, advice = _judge(bool(is_alive[number]), shares[number], size)
        numbers = {"amplitude": float(amplitudes[number]), "mains_share": float(shares[number])}
        rows.append({"pair": column.label, **numbers, "grade": grade, "advice": advice})
    return rows


def _judge(is_alive: bool, mains_share: float, size: float) -> tuple[str, str]:
    if not is_alive:
        return "bad", "Flat, or missing. Check the electrode's lead."
    if mains_share > _FAIR_MAINS:
        grade = "bad" if mains_share > _BAD_MAINS else "fair"
        return grade, "Mostly mains hum. Add gel, and check the ground and the reference."
    if not 1 / _ODD_SIZE < size < _ODD_SIZE:
        return "fair", "Much larger or smaller than the other channels. Check the electrode."
    return "good", "No fault is seen."
