"""Finds a self-paced session's toggles and commands again, from its raw samples."""

from itertools import zip_longest

from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.ssvep.detector import SsvepDetector, SsvepSettings
from fnirs_bci.decoding.switch.detector import BrainSwitch, SwitchModel, SwitchSettings
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import StoredSession

Found = list[tuple[float, str]]


def detect_again(session: StoredSession, model: SelfPacedModel) -> list[tuple[float, str, str]]:
    """Return each detection's time, what was recorded, and what is found now."""
    recording = session.recording
    (fnirs_from, eeg_from), *rest = (e.samples_seen for e in session.all_of(ev.Detecting))
    # Samples went on being recorded for a moment after the last was judged.
    fnirs_to, eeg_to = rest[0] if rest else (None, None)
    eeg = recording if recording.info.kind == "eeg" else recording.companions[-1]
    settings = SsvepSettings.parse(session.tables.get("ssvep", {}), str(session.folder), "ssvep")
    commands = SsvepDetector(model.ssvep, eeg.info, settings).process(eeg.samples[eeg_from:eeg_to])
    rows = _side_by_side(
        [(event.at_s, event.label) for event in session.all_of(ev.LightDetected)],
        [(command.time_s, command.label) for command in commands],
    )
    if model.switch is not None and eeg is not recording:
        recorded = [(event.at_s, "toggle") for event in session.all_of(ev.SwitchToggled)]
        rows += _side_by_side(recorded, _toggles(session, model.switch, fnirs_from, fnirs_to))
    return sorted(rows)


def _toggles(
    session: StoredSession, model: SwitchModel, start: int | None, end: int | None
) -> Found:
    recording = session.recording
    chain = offline_cutter(recording, model.recipe, model.pair_names).chain
    chain.process(recording.samples[:start])
    settings = SwitchSettings.parse(session.tables.get("switch", {}), str(session.folder), "switch")
    switch = BrainSwitch(model, chain.pairs, chain.rate_hz, settings)
    changes = [(e.samples_seen, e.threshold) for e in session.all_of(ev.ThresholdChanged)]
    found = []
    for until, threshold in [*changes, (end, 0.0)]:
        readings = switch.process(chain.process(recording.samples[start:until]))
        found += [(reading.time_s, "toggle") for reading in readings if reading.toggled]
        start, switch.threshold = until, threshold
    return found


def _side_by_side(recorded: Found, found: Found) -> list[tuple[float, str, str]]:
    return [
        (min(then_s, now_s), then, now if now_s == then_s else f"{now} at another time")
        for (then_s, then), (now_s, now) in zip_longest(
            recorded, found, fillvalue=(float("inf"), "nothing")
        )
    ]
