"""Scores commands against the cued gazes."""

from collections.abc import Sequence
from typing import Any

from fnirs_bci.decoding.decision import Decision, Prediction
from fnirs_bci.decoding.ssvep.detector import Command, SsvepSettings
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.recording import REST


def commands_in(
    marker: Marker, commands: Sequence[Command], settings: SsvepSettings
) -> list[Command]:
    start_s, end_s = settings.scored_s
    return [command for command in commands if start_s <= command.time_s - marker.time_s < end_s]


def score_gaze(
    marker: Marker, commands: Sequence[Command], settings: SsvepSettings, run: int = 0
) -> Prediction:
    """Take a trial's first command as its prediction, or rest if there was none."""
    first = next((command.label for command in commands_in(marker, commands, settings)), REST)
    return Prediction(marker.time_s, marker.label, Decision(first), run)


def gaze_results(
    cues: Sequence[Marker], commands: Sequence[Command], settings: SsvepSettings
) -> dict[str, Any]:
    return count_gazes([(cue, commands_in(cue, commands, settings)) for cue in cues])


def count_gazes(trials: Sequence[tuple[Marker, Sequence[Command]]]) -> dict[str, Any]:
    gazes = [(cue, commands) for cue, commands in trials if cue.label != REST]
    hits = [commands[0].label == cue.label for cue, commands in gazes if commands]
    n_false = sum(len(commands) for cue, commands in trials if cue.label == REST)
    right, wrong = sum(hits), len(hits) - sum(hits)
    summary = f"Of {len(gazes)} gazes {right} were right, {wrong} wrong. {n_false} false at rest."
    return {"right": right, "wrong": wrong, "false_commands": n_false, "summary": summary}
