"""The stored form of events, which docs/formats.md lists. Old forms are upgraded here, once."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from fnirs_bci.decoding.decision import Decision
from fnirs_bci.decoding.feedback import Scale
from fnirs_bci.decoding.regulation.localiser import PairEffect
from fnirs_bci.decoding.regulation.meter import Measure
from fnirs_bci.decoding.reporting import PairCircles, ResponseSize, TrainingReport
from fnirs_bci.protocol.conversation import Agenda, Queued
from fnirs_bci.protocol.scenes import scene_from_json, scene_to_json
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.drafting.draft import Progress
from fnirs_bci.selection.drafting.tree import Branching, Split
from fnirs_bci.selection.reading import Reading
from fnirs_bci.selection.task_race import Standing
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.store import block_events as of_blocks
from fnirs_bci.store import events as ev
from fnirs_bci.store.results_json import (
    built_from,
    entry_to_json,
    results_from_json,
    results_to_json,
)


@dataclass(frozen=True)
class _Form:
    """An event's stored form. Forms of one `name` differ by constant `marks` or by their `keys`."""

    name: str
    marks: dict[str, object] = field(default_factory=dict)
    keys: tuple[str, ...] = ()

    def fits(self, stored: dict[str, Any]) -> bool:
        has_key = not self.keys or any(key in stored for key in self.keys)
        return has_key and all(stored.get(key) == mark for key, mark in self.marks.items())


_ORDERS: dict[type[ev.Order], str] = {
    ev.Pause: "pause",
    ev.Resume: "resume",
    ev.MoveOn: "continue",
    ev.SkipTrial: "skip",
    ev.RepeatTrial: "repeat",
    ev.ConfirmDevice: "same device",
    ev.Note: "note",
    ev.Narrate: "narration",
    ev.AskQuestion: "question",
    ev.OfferGuess: "guess",
    ev.Choose: "choice",
    ev.AskInReverse: "confirm",
    ev.DeclareAnswer: "declare",
    ev.AskAgain: "again",
    ev.MoveQuestion: "move",
    ev.DropQuestion: "drop",
    ev.UseBoard: "board",
    ev.Finish: "finish",
}
_REFUSABLE = ("question", "guess", "confirm", "declare")
# Of those with one name, the first that fits is read.
_FORMS: dict[type[ev.Event], _Form] = {
    ev.Started: _Form("start"),
    ev.PhaseEntered: _Form("phase"),
    ev.Finished: _Form("result"),
    ev.Ended: _Form("end"),
    ev.SceneShown: _Form("scene"),
    ev.SoundPlayed: _Form("sound"),
    ev.GroupGuessed: _Form("guessed"),
    ev.ClipPlayed: _Form("clip"),
    ev.VirtualSubjectLearnt: _Form("skill"),
    of_blocks.RunBegan: _Form("run"),
    of_blocks.BlockBegan: _Form("trial", keys=("run",)),
    of_blocks.BlockMeasured: _Form("block"),
    of_blocks.PairsTested: _Form("localiser"),
    of_blocks.PairsChosen: _Form("pairs"),
    of_blocks.Rated: _Form("rated"),
    ev.SpeechRequested: _Form("speech"),
    ev.TrialLevelShown: _Form("feedback", keys=("trial",)),
    ev.SwitchLevelShown: _Form("feedback"),
    ev.OfferShown: _Form("trial", keys=("option",)),
    ev.TrialBegan: _Form("trial", keys=("repeats",)),
    ev.CueGiven: _Form("trial"),
    ev.CueDrawn: _Form("shown"),
    ev.TrialAbandoned: _Form("abandoned"),
    ev.OfferDecided: _Form("decision", keys=("option",)),
    ev.TrialDecided: _Form("decision"),
    ev.TrialLabelled: _Form("label"),
    ev.TrialLearned: _Form("learned"),
    ev.QuestionLearned: _Form("refitted"),
    ev.SpeedForecast: _Form("forecast"),
    ev.RoundJudged: _Form("weighing"),
    ev.DraftOpened: _Form("turn"),
    ev.DraftJudged: _Form("drafting"),
    ev.Transcribed: _Form("transcript"),
    ev.AgendaChanged: _Form("agenda"),
    ev.ExperimenterAsked: _Form("asked"),
    ev.TasksCompared: _Form("tasks"),
    ev.PracticeJudged: _Form("practice"),
    ev.PracticeShortened: _Form("shortened"),
    ev.DetectorsTrained: _Form("trained", keys=("summary",)),
    ev.ModelTrained: _Form("trained"),
    ev.SignalChanged: _Form("signal"),
    ev.DeviceDoubted: _Form("device"),
    ev.GapFound: _Form("gap"),
    ev.Rescued: _Form("warning", {"caution": True}, ("folder",)),
    ev.Cautioned: _Form("warning", {"caution": True}),
    ev.Crashed: _Form("warning", keys=("traceback",)),
    ev.OrderRefused: _Form("warning", keys=_REFUSABLE),
    ev.Warned: _Form("warning"),
    ev.Detecting: _Form("detecting"),
    ev.LightsWeighed: _Form("lights"),
    ev.SwitchToggled: _Form("switch"),
    ev.LightDetected: _Form("command"),
    ev.HandMoved: _Form("position"),
    ev.EmergencyStopped: _Form("safety", {"stopped": True}),
    ev.StopReleased: _Form("safety", {"stopped": False}),
    ev.HandTimedOut: _Form("safety", {"on": False}),
    ev.ThresholdChanged: _Form("safety", keys=("threshold",)),
    ev.Halted: _Form("safety", keys=("halt",)),
    ev.SafetyNote: _Form("safety"),
    **{kind: _Form("order", {"order": name}) for kind, name in _ORDERS.items()},
}
_LEFT_OUT_IF_NONE = ("group", "true", "refused", "chance", "read_s", "response_um")
_OF_A_VERDICT = ("rounds", "probabilities", "nobody", "answer", "withheld", "is_settled")
_OF_COINS = ("risk", "proof", "gain")


def event_to_json(event: ev.Event) -> str:
    form, stored = _FORMS[type(event)], _stored_fields(event)
    if isinstance(event, ev.OfferShown | ev.OfferDecided):
        side = stored.pop("side")
        stored["option"] = side[0] if len(side) == 1 else side
    unset = [key for key in _LEFT_OUT_IF_NONE if getattr(event, key, "") is None]
    kept = {key: value for key, value in stored.items() if key not in unset}
    return json.dumps({"event": form.name, **form.marks, **kept}, ensure_ascii=False)


def event_from_json(time_s: float, text: str) -> ev.Event:
    """Read a stored event. One of a later release's kinds becomes a bare `Event`."""
    stored = json.loads(text)
    name = stored.pop("event")
    kind = next((k for k, f in _FORMS.items() if f.name == name and f.fits(stored)), ev.Event)
    return built_from(kind, stored | _typed_fields(kind, stored) | {"time_s": time_s})


def _stored_fields(event: ev.Event) -> dict[str, Any]:
    own = {f.name: getattr(event, f.name) for f in fields(event) if f.name != "time_s"}
    match event:
        case ev.SceneShown(scene):
            return scene_to_json(scene)
        case ev.Finished(results):
            return results_to_json(results)
        case ev.Transcribed(entry):
            return entry_to_json(entry)
        case ev.ModelTrained(report):
            return {key: value for key, value in asdict(report).items() if value is not None}
        case ev.TrialDecided(decision=decision, true=true):
            del own["decision"]
            told = {"answer": decision.answer, "confidence": decision.confidence}
            return own | told | decision.to_json() | {"true": true and true.to_json()}
        case ev.RoundJudged(trials, task, verdict):
            keys = (*_OF_A_VERDICT, *(_OF_COINS if verdict.risk else ()))
            judged = {key: getattr(verdict, key) for key in keys}
            return {"trials": trials, "task": task, "final": verdict.is_final, **judged}
        case ev.DraftOpened() | ev.DraftJudged() | ev.AgendaChanged() | ev.TasksCompared():
            return {key: value for key, value in asdict(event).items() if key in own}
        case of_blocks.BlockMeasured() | of_blocks.PairsTested():
            return {key: value for key, value in asdict(event).items() if key in own}
        case ev.OrderRefused(message, order):
            return {"message": message, _ORDERS[type(order)]: _stored_fields(order)["text"]}
        case ev.DeclareAnswer(number, truth):
            return {"text": f"{number} {truth or ''}"}
        case ev.AskInReverse(number):
            return {"text": str(number)}
        case ev.Order():
            return {"text": "", **own}
    return own


def _typed_fields(kind: type[ev.Event], stored: dict[str, Any]) -> dict[str, Any]:
    """Build those fields of an event that are not stored as they are."""
    match kind:
        case ev.SceneShown:
            return {"scene": scene_from_json(stored)}
        case ev.Finished:
            return {"results": results_from_json(stored)}
        case ev.Transcribed:
            return {"entry": built_from(Entry, stored)}
        case ev.ModelTrained:
            parts = {"scale": Scale, "circles": PairCircles, "response": ResponseSize}
            typed: dict[str, Any] = {
                k: built_from(part, stored[k]) for k, part in parts.items() if k in stored
            }
            return {"report": built_from(TrainingReport, stored | typed)}
        case ev.TrialDecided | ev.OfferDecided:
            true = _decision(stored["true"]) if "true" in stored else None
            return _side(stored) | {"decision": _decision(stored), "true": true}
        case ev.OfferShown:
            return _side(stored)
        case ev.RoundJudged:
            return {"verdict": built_from(Verdict, stored | {"is_final": stored["final"]})}
        case ev.DraftOpened | ev.DraftJudged:
            kinds = {"split": Split, "progress": Progress}
            return {
                **{k: built_from(part, stored[k]) for k, part in kinds.items() if k in stored},
                "branchings": tuple(built_from(Branching, each) for each in stored["branchings"]),
                "refused": stored.get("refused"),
            }
        case ev.AgendaChanged:
            queued = [built_from(Queued, each) for each in stored["agenda"]["queued"]]
            return {"agenda": built_from(Agenda, stored["agenda"] | {"queued": queued})}
        case ev.TasksCompared:
            return {"standings": [built_from(Standing, each) for each in stored["standings"]]}
        case of_blocks.BlockMeasured:
            changes_um = {pair: (*um,) for pair, um in stored["measure"]["changes_um"].items()}
            return {"measure": Measure(changes_um, stored["measure"]["fault"])}
        case of_blocks.PairsTested:
            return {"effects": [built_from(PairEffect, each) for each in stored["effects"]]}
        case ev.OrderRefused:
            name = next(name for name in _REFUSABLE if name in stored)
            order = {"event": "order", "order": name, "text": stored[name]}
            return {"order": event_from_json(0.0, json.dumps(order))}
        case ev.DeclareAnswer | ev.AskInReverse:
            number, _, truth = stored["text"].partition(" ")
            return {"number": int(number) if number.isdecimal() else 0, "truth": truth or None}
        case ev.SwitchLevelShown if "threshold" not in stored:
            # Earlier releases recorded only the ball's height, which is 0.5 at the threshold.
            shown = stored["shown"]
            return {"threshold": stored["value"] / shown / 2 if shown else math.nan}
    return {}


def _decision(stored: dict[str, Any]) -> Decision:
    reading = built_from(Reading, stored["reading"]) if "reading" in stored else None
    return built_from(Decision, stored | {"reading": reading})


def _side(stored: dict[str, Any]) -> dict[str, Any]:
    option = stored.get("option", ())
    return {"side": (option,) if isinstance(option, str) else option}
