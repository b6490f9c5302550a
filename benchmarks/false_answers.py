"""Answers that nobody meant, in scans of twenty questions. All additions are simulated."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fnirs_bci import load_config, read_recording, train
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.files.snirf.writer import write_snirf

from .measure import Figure
from .recordings import DATA, PEOPLE, REAL_SETS
from .scans import SEEDS, TWENTY, Scan, asked_in, for_each, path_setting, scan

_PAIN = 'protocol.questions=["What is wrong? | Pain | Thirst"]'
_WAVE = "sim.wave_um=1", "sim.wave_period_s=27"
_ON_REAL_REST = {
    "a sleeper with a wave": ("sim:idle", *_WAVE),
    "a sleeper stirred by 'Pain'": ("sim:idle", "sim.reacts_to=Pain"),
    "a cough in each 'Pain' window": ("sim:idle", "sim.coughs_at=Pain"),
    "one window late": ("sim", "sim.late_s=10"),
}


def _false(name: str, scans: Sequence[Scan], most: float = 5, *, is_meant: bool = False) -> Figure:
    """Count every answer as false or, if the subject means something, every wrong one."""
    asked = [entry for entry in asked_in(scans) if entry.withheld != "calibration failed"]
    n_false = sum(bool(e.answer) and not (is_meant and e.is_right) for e in asked)
    return Figure(
        f"{name}: {n_false} of {len(asked)}", 100 * n_false / len(asked), "%", at_most=most
    )


def piano_rests(folder: Path) -> Iterator[Path]:
    """Cut out each player's opening minutes of true rest."""
    for path in sorted(DATA.glob("piano/*.snirf")):
        recording = read_recording(path)
        end_s = min(marker.time_s for marker in recording.markers if marker.label != "baseline")
        rest = recording.samples[recording.samples.times_s < end_s]
        write_snirf(folder / path.name, replace(recording, samples=rest, markers=()))
        yield folder / path.name


def _on_real_rest(rests: Sequence[Path]) -> Iterator[Figure]:
    for name, (source, *overrides) in _ON_REAL_REST.items():

        def one(seed: int, source: str = source, overrides: list[str] = overrides) -> Scan:
            rest = path_setting("sim.background", rests[seed % len(rests)])
            return scan(seed, TWENTY, _PAIN, "sim.response_um=1", rest, *overrides, source=source)

        yield _false(f"piano rest, {name}", for_each(one), is_meant=source == "sim")


def imagery_players() -> tuple[list[list[Path]], list[AnyModel]]:
    """Return each person's four runs, and a model of their first two."""
    config = load_config("scan", REAL_SETS["imagery"].overrides)
    runs = [[DATA / f"imagery/sub-{p}_run-{run}.snirf" for run in (1, 2, 3, 4)] for p in PEOPLE]
    return runs, [train(own[:2], config) for own in runs]


def _on_real_imagery() -> Iterator[Figure]:
    """Ask questions of people who were doing something else, with models of their own."""
    runs, models = imagery_players()

    def played(seed: int, *, with_wave: bool) -> Scan:
        model, run = models[seed % len(runs)], runs[seed % len(runs)][2 + seed // len(runs) % 2]
        if with_wave:
            background = path_setting("sim.background", run)
            return scan(seed, TWENTY, background, *_WAVE, source="sim:idle", model=model)
        own_cues = "input.markers=none", "protocol.checks=false"
        return scan(seed, TWENTY, *own_cues, source=str(run), model=model)

    five_times = range(SEEDS.start, SEEDS.start + 5 * len(SEEDS))  # a run holds only four questions
    yield _false("imagery runs", for_each(lambda seed: played(seed, with_wave=False), five_times))
    yield _false("imagery runs with a wave", for_each(lambda seed: played(seed, with_wave=True)))


def figures() -> Iterator[Figure]:
    yield _false("sim:idle", for_each(lambda seed: scan(seed, TWENTY, source="sim:idle")), 1)
    reversed_scans = for_each(lambda seed: scan(seed, TWENTY, "sim.online_gain=-1"))
    yield _false("a reversed response", reversed_scans, is_meant=True)
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    with tempfile.TemporaryDirectory() as folder:
        yield from _on_real_rest([*piano_rests(Path(folder))])
    yield from _on_real_imagery()
