"""Chooses the pace of a scan for today's response, and tells the experimenter what it costs."""

from collections.abc import Sequence

from fnirs_bci.decoding.model import Model
from fnirs_bci.live.cued.trial_runner import TrialRunner
from fnirs_bci.protocol.instructions import ChoosePace
from fnirs_bci.selection.coin_rule import CoinRule
from fnirs_bci.selection.pace import Forecast, Pace, best_forecast
from fnirs_bci.store.events import SpeedForecast

_RECENT_WINDOWS = 60
_PRIOR_WINDOWS, _PRIOR_USEFUL_SHARE = 20, 0.85


def choose_pace(choice: ChoosePace, runner: TrialRunner) -> Pace | None:
    trials = runner.trials
    if (model := trials.running.model) is None or not trials.calibration.can_answer:
        return None
    best = forecast_of(model, choice.paces, choice.around_s, runner)
    if best is not None and not CoinRule(trials.core.scanning).obstacle(2):  # else none can come
        size = model.decoder.response_size()
        runner.engine.emit(
            SpeedForecast(
                best.pace.task_s, best.bits_a_minute, best.answer_s, size.mean_um if size else None
            )
        )
    return best.pace if best else None


def forecast_of(
    model: Model, paces: Sequence[Pace], around_s: float, runner: TrialRunner
) -> Forecast | None:
    trials = runner.trials
    # A window tells nothing if it fails the signal check, or if the limit on effort forced it.
    is_useful = [
        not trial.decision.is_spoilt and trial.chance != 1
        for trial in trials.begun[-_RECENT_WINDOWS:]
        if trial.decision
    ]
    n_useful = sum(is_useful) + _PRIOR_WINDOWS * _PRIOR_USEFUL_SHARE
    share = n_useful / (len(is_useful) + _PRIOR_WINDOWS)

    def bits_of(pace: Pace) -> float:
        return share * (model.decoder.bits_per_window(pace.task_s, pace.read_s) or 0.0)

    return best_forecast(paces, bits_of, trials.core.scanning.risk, around_s)
