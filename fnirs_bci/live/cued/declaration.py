"""The subject, or someone for them, says which answer was meant."""

from dataclasses import replace

from fnirs_bci.live.cued.session_trials import TrialRecord
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.live.schedule import Schedule
from fnirs_bci.protocol.instructions import Declare
from fnirs_bci.streams.chunk import Marker


def declare(instruction: Declare, runner: TrialRunner, schedule: Schedule) -> None:
    engine, scene = runner.engine, instruction.scene
    subject = engine.source.subject
    engine.replies.clear()
    engine.show(scene)
    schedule.await_speech()
    if subject is not None and (meant := subject.declare(instruction.trial)):
        engine.replies.append(meant)
    schedule.due_s = schedule.begin(instruction.seconds) + instruction.seconds
    try:
        while engine.clock.now_s() < schedule.due_s:
            engine.run_until(schedule.due_s, lambda: bool(engine.replies))
            while engine.replies:
                if (reply := engine.replies.popleft()) in scene.options:
                    scene = replace(scene, chosen=reply)
                    engine.show(scene)
    finally:  # a choice made just before the session is stopped still counts
        if scene.chosen is not None:
            _label(
                runner, runner.trials.begun[instruction.trial], runner.trials.class_of[scene.chosen]
            )


def _label(runner: TrialRunner, trial: TrialRecord, label: str) -> None:
    """And every earlier try at the same question."""
    if trial.repeats is not None:
        _label(runner, trial.repeats, label)
    trial.label = label
    runner.engine.recorder.cue(Marker(trial.onset_s, label, trial.duration_s))
    runner.engine.emit("label", trial=trial.number, label=label)
    runner.learn(trial)
