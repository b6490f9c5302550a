"""Messages that nobody meant, in ten hours of each kind of signal. All additions are simulated."""

import tempfile
from collections.abc import Callable, Iterator
from itertools import count, islice
from pathlib import Path

from fnirs_bci.protocol.transcript import messages

from .false_answers import imagery_players, piano_rests
from .measure import Figure
from .recordings import DATA
from .scans import SEEDS, Scan, for_each, path_setting, scan

_HOURS, _AT_ONCE = 10, 8
_UNCHECKED = "protocol.checks=false"  # so that all of the time is spent on the board


def _ten_hours(name: str, session: Callable[[int], Scan], most: int = 2) -> Iterator[Figure]:
    """Run sessions until their drafts and confirmations add up to ten hours."""
    seeds, scans, hours = count(SEEDS.start), list[Scan](), 0.0
    while hours < _HOURS:
        scans += for_each(session, islice(seeds, _AT_ONCE))
        hours = sum(entry.seconds or 0 for each in scans for entry in each.entries) / 3600
    n_offered = sum(entry.origin is not None for each in scans for entry in each.entries)
    n_said = sum(len(messages(each.entries)) for each in scans)
    yield Figure(
        f"{name}: {hours:.1f} h, {n_offered} finished drafts; said", n_said, "", at_most=most
    )


def _asleep(*overrides: str) -> Callable[[int], Scan]:
    return lambda seed: scan(seed, _UNCHECKED, *overrides, source="sim:idle", preset="board")


def figures() -> Iterator[Figure]:
    yield from _ten_hours("sim:idle", _asleep(), most=0)
    for period_s in (20, 27):
        wave = "sim.wave_um=2", f"sim.wave_period_s={period_s}"
        yield from _ten_hours(f"a wave of 2 µM and {period_s} s", _asleep(*wave))
    if not DATA.is_dir():
        print("  skipped: set FNIRS_BCI_DATA to the folder of the recordings")
        return
    with tempfile.TemporaryDirectory() as folder:
        rests = [path_setting("sim.background", rest) for rest in piano_rests(Path(folder))]
        waves = "sim.response_um=1", "sim.wave_um=1"
        yield from _ten_hours(
            "piano rest with a wave", lambda seed: _asleep(rests[seed % len(rests)], *waves)(seed)
        )
    runs, models = imagery_players()

    def played(seed: int) -> Scan:
        model, run = models[seed % len(runs)], runs[seed % len(runs)][2 + seed // len(runs) % 2]
        own_cues = "input.markers=none", _UNCHECKED
        return scan(seed, *own_cues, source=str(run), model=model, preset="board")

    yield from _ten_hours("imagery runs", played)
