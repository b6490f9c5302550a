"""The time that a scan's decision and its refitting take, at 52 pairs and 10 Hz."""

import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fnirs_bci import load_config, load_model
from fnirs_bci.config.loading import PRESETS
from fnirs_bci.decoding.continuous.examples import MOST_EXAMPLES
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.trials.excerpt import CueTime
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, offline_cutter
from fnirs_bci.live.session import Session
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.stopping import judge
from fnirs_bci.store.events import OfferShown
from fnirs_bci.store.folder import REFITTED_MODEL_FILE
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure, best_times_s
from .scans import TWENTY, path_setting


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    cap = path_setting("input.montage", PRESETS / "montages/prefrontal-52.csv")
    config = load_config("scan", [cap, TWENTY])
    with tempfile.TemporaryDirectory() as out:
        result = Session(config, seed=0, out=Path(out), clock=VirtualClock(8)).run()
        model, stored = load_model(result.folder / REFITTED_MODEL_FILE), result.stored
    assert isinstance(model, Model) and stored is not None
    offers, samples = stored.all_of(OfferShown)[:6], stored.recording.samples
    running = RunningModel(offline_cutter(stored.recording, model.recipe), config.core.answers)
    running.use(model)
    for offer in offers:
        running.cutter.cues.note(CueTime(offer.onset_s, offer.duration_s, offer.read_s))
    running.push(samples[samples.times_s < offers[-1].onset_s + 20])
    scanning, options = config.core.scanning, "abcdef"

    def decide() -> None:
        reading = running.answer(offers[3].onset_s, None)[0].reading
        assert reading is not None
        windows = [Window(("a", "b", "c"), 0.0, None, 0.5, reading)] * scanning.most_windows
        judge(scanning, options, windows, len(windows))

    (spent_s,) = best_times_s(decide, calls=20)
    yield Figure(
        "a window read and checked, and 30 of them judged", spent_s * 1e3, "ms", at_most=20
    )
    lesson = [LabelledTrial(o.onset_s, "task", running.cutter.cut(o.onset_s)) for o in offers]
    (spent_s,) = best_times_s(lambda: model.refitted_on(lesson), rounds=3)
    half_rest_s = getattr(config.protocol, "rest_s", 0) / 2
    yield Figure(f"refitting on {MOST_EXAMPLES} windows", spent_s, "s", at_most=half_rest_s)
