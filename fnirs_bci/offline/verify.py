"""Makes a stored session's decisions again, from its raw samples."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.control_model import ControlModel
from fnirs_bci.decoding.decision import NO_MODEL, NO_SIGNAL, Decision
from fnirs_bci.decoding.model_file import load_model
from fnirs_bci.decoding.scanning import ScanningSettings, Window, weigh
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.offline.verify_self_paced import detect_again
from fnirs_bci.store.stored_session import StoredSession


@dataclass(frozen=True)
class Redecision:
    onset_s: float
    recorded: Decision
    replayed: Decision

    def __str__(self) -> str:
        then, now = (d.withheld or d.predicted for d in (self.recorded, self.replayed))
        change = f", now {now} with other scores" if now == then else f", now {now}"
        return f"{self.onset_s:7.1f} s  {then}{'' if self.agrees else change}"

    @property
    def agrees(self) -> bool:
        then, now = self.recorded, self.replayed
        if (then.predicted, then.withheld, then.route) != (now.predicted, now.withheld, now.route):
            return False
        before, after = (
            [decision.level or 0.0, *(decision.evidence or {}).values()] for decision in (then, now)
        )
        # Another computer may round differently.
        return len(before) == len(after) and np.allclose(before, after, rtol=1e-6, atol=1e-6)


def decide_again(session: StoredSession) -> list[Redecision]:
    """Make each decision anew, from the raw samples that had arrived when it was first made."""
    if not session.data_of("decision") and not session.data_of("detecting"):
        return []
    recorded = [(d["onset_s"], Decision.from_json(d)) for d in session.data_of("decision")]
    if recorded and all(decision == NO_MODEL for _, decision in recorded):
        return [Redecision(onset_s, decision, NO_MODEL) for onset_s, decision in recorded]
    model = load_model(session.folder)
    if isinstance(model, ControlModel):
        return [
            Redecision(t, Decision(then), Decision(now))
            for t, then, now in detect_again(session, model)
        ]
    model.require_montage(session.recording.info)
    cutter = offline_cutter(session.recording, model.recipe, model.pair_names)
    stored = session.tables.get("answers", {"confidence": 0.0})
    answers = AnswerSettings.parse(stored, str(session.folder), "answers")
    scanning = ScanningSettings.parse(
        session.tables.get("scanning", {}), str(session.folder), "scanning"
    )
    begun = {trial["trial"]: trial for trial in session.data_of("trial")}
    epochs: dict[int, Epoch | None] = {}
    decisions: dict[int | None, Decision] = {}
    n_pushed = 0
    results = []
    for event in session.events:
        data = event.data
        if event.kind == "learned":
            model = model.refitted(epochs[data["trial"]], data["label"])
        elif event.kind == "decision":
            cutter.push(session.recording.samples[n_pushed : data["samples_seen"]])
            trial, n_pushed = data["trial"], data["samples_seen"]
            epochs[trial] = cutter.cut(data["onset_s"])
            earlier = decisions.get(begun[trial]["repeats"])
            decisions[trial] = model.answer(epochs[trial], answers, earlier)
            then = Decision.from_json(data.get("true", data))
            results.append(Redecision(data["onset_s"], then, decisions[trial]))
        elif event.kind == "abandoned":
            decisions[data["trial"]] = Decision(None, withheld=data["why"])
        elif event.kind == "weighing":
            windows = [
                Window(begun[trial]["option"], decisions.get(trial, NO_SIGNAL))
                for trial in data["trials"]
            ]
            again = weigh([*data["probabilities"]], windows, data["task"], scanning)
            results.append(Redecision(event.time_s, _weighed(data), _weighed(asdict(again))))
    return results


def _weighed(weighing: Mapping[str, Any]) -> Decision:
    return Decision(weighing["answer"], weighing["probabilities"], weighing["withheld"])
