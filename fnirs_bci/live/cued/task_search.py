"""Keeps the practice of several mental tasks apart, compares them, and settles on one."""

from dataclasses import replace
from functools import partial

from fnirs_bci.decoding.continuous.contrast import contrasts
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.trials.trial_set import LabelledTrial
from fnirs_bci.live.cued.pacing import forecast_of
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.instructions import CompareTasks
from fnirs_bci.selection.task_race import Standing
from fnirs_bci.store.events import TasksCompared
from fnirs_bci.store.folder import CONFIG_FILE, name_task
from fnirs_bci.streams.chunk import Marker

NO_TASK_WORKS = "Calibration failed: no response was found to any of the mental tasks."


class TaskSearch:
    """A search for a task. Its cues are recorded at its end, when it is known whose are `task`."""

    def __init__(self, runner: TrialRunner) -> None:
        self._runner, self._calibration = runner, runner.trials.calibration
        self._practice: dict[str, list[LabelledTrial]] = {}
        self._models: dict[str, Model | None] = {}
        self._cues: list[tuple[str, Marker]] = []
        self._task: str | None = None  # while one is being tried

    def try_task(self, task: str) -> None:
        self._task = task
        self._calibration.practise_only(self._practice.setdefault(task, []), task)

    def record_cue(self, marker: Marker) -> None:
        if self._task is None:
            self._runner.engine.recorder.cue(marker)
        else:
            self._cues.append((self._task, marker))

    def compare(self, asked: CompareTasks) -> list[Standing]:
        trials = self._runner.trials
        if self._task is not None:
            self._models[self._task] = self._calibration.fit_today()
        groups, core = [*self._practice.values()], trials.core
        found = contrasts(groups, self._calibration.first_class, core.chain.delay_s)
        standings = [
            self._with_model(Standing(task, len(own), c.strength, c.strength_se, c.p_value), asked)
            for (task, own), c in zip(self._practice.items(), found, strict=True)
        ]
        self._runner.engine.emit(TasksCompared(tuple(standings)))
        return standings

    def settle(self, best: str | None) -> None:
        """Go on with the best task, as if it had been the session's from the start."""
        self._task = None
        if best is None:
            self._calibration.give_up(NO_TASK_WORKS)
        else:
            self.close(best)
            self._runner.engine.recorder.folder.save(CONFIG_FILE, partial(name_task, task=best))

    def close(self, best: str | None = None) -> None:
        """Record the cues. Those of other tasks get labels of their own, so that none is learnt."""
        for task, marker in self._cues:
            label = marker.label if task == best else f"{marker.label} ({task})"
            self._runner.engine.recorder.cue(replace(marker, label=label))
        self._cues = []

    def _with_model(self, standing: Standing, asked: CompareTasks) -> Standing:
        if (model := self._models.get(standing.task)) is None or model.held_out is None:
            return standing
        held_out, size = model.held_out, model.decoder.response_size()
        is_good = held_out.balanced_accuracy >= self._runner.trials.core.calibration.good_enough
        forecast = forecast_of(model, asked.paces, asked.around_s, self._runner)
        return replace(
            standing,
            is_decodable=held_out.above_chance and is_good and forecast is not None,
            accuracy=held_out.balanced_accuracy,
            chance_limit=held_out.chance_limit,
            response_um=size.mean_um if size else None,
            interval_um=(size.low_um, size.high_um) if size else None,
            answer_s=forecast.answer_s if forecast else None,
        )
