"""Makes a stored session's decisions again, from its raw samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.decision import NO_MODEL, NO_SIGNAL, Decision
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import load_model
from fnirs_bci.decoding.running_model import RunningModel
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.excerpt import CueTime
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, offline_cutter
from fnirs_bci.offline.verify_blocks import measure_again
from fnirs_bci.offline.verify_self_paced import detect_again
from fnirs_bci.selection.drafting.draft import Draft, Progress
from fnirs_bci.selection.drafting.tree import Route, Split
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.settings import ScanningSettings
from fnirs_bci.selection.stopping import judge
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import RunBegan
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
        before, after = map(_numbers, (then, now))
        # Another computer may round differently.
        return len(before) == len(after) and np.allclose(before, after, rtol=1e-6, atol=1e-6)


def decide_again(session: StoredSession) -> list[Redecision]:
    """Make each decision anew, from the raw samples that had arrived when it was first made."""
    if session.all_of(RunBegan):
        return [Redecision(*each) for each in measure_again(session)]
    recorded = [(event.onset_s, event.decision) for event in session.all_of(ev.TrialDecided)]
    if not recorded and not session.all_of(ev.Detecting):
        return []
    if recorded and all(decision == NO_MODEL for _, decision in recorded):
        return [Redecision(onset_s, decision, NO_MODEL) for onset_s, decision in recorded]
    model = load_model(session.folder)
    if isinstance(model, SelfPacedModel):
        return [
            Redecision(t, Decision(then), Decision(now))
            for t, then, now in detect_again(session, model)
        ]
    model.require_montage(session.recording.info)
    return [*_cued_again(session, model)]


def _cued_again(session: StoredSession, model: Model) -> Iterator[Redecision]:
    tables, origin = session.tables, str(session.folder)
    answers = AnswerSettings.parse(tables.get("answers", {"confidence": 0.0}), origin, "answers")
    scanning = ScanningSettings.parse(tables.get("scanning", {}), origin, "scanning")
    running = RunningModel(
        offline_cutter(session.recording, model.recipe, model.pair_names), answers
    )
    running.use(model)
    begun = {event.trial: event for event in session.all_of(ev.TrialBegan)}
    offers = {event.trial: event for event in session.all_of(ev.OfferShown)}
    epochs: dict[int, Epoch | None] = {}
    decisions: dict[int | None, Decision] = {}
    n_pushed, priors, draft = 0, dict[Route, Sequence[float]](), None

    def window(number: int, task: str) -> Window:
        offer = offers[number]
        return decisions.get(number, NO_SIGNAL).as_window(offer.side, task, offer.chance)

    for event in session.events:
        match event:
            case ev.TrialBegan(trial, onset_s, duration_s):
                read_s = offers[trial].read_s if trial in offers else None
                running.cutter.cues.note(CueTime(onset_s, duration_s, read_s))
            case ev.TrialLearned(trial, label):
                running.learn([LabelledTrial(begun[trial].onset_s, label, epochs[trial])])
            case ev.QuestionLearned(trials, labels, unread):
                running.learn(
                    [
                        LabelledTrial(begun[n].onset_s, label, None if n in unread else epochs[n])
                        for n, label in zip(trials, labels, strict=True)
                    ]
                )
            case ev.TrialDecided(trial, onset_s, n_seen, shown, true):
                running.push(session.recording.samples[n_pushed:n_seen])
                n_pushed, earlier = n_seen, decisions.get(begun[trial].repeats)
                decisions[trial], epochs[trial] = running.answer(onset_s, earlier)
                yield Redecision(onset_s, true or shown, decisions[trial])
            case ev.TrialAbandoned(trial, why):
                decisions[trial] = Decision(None, withheld=why)
            case ev.RoundJudged(trials, task, then):
                windows = [window(number, task) for number in trials]
                now = judge(
                    scanning.at_most(then.risk), [*then.probabilities], windows, then.rounds
                )
                yield Redecision(event.time_s, _as_decision(then), _as_decision(now))
            case ev.DraftOpened(start, refused, branchings):
                priors.update((each.route, each.priors) for each in branchings)
                if start is not None or draft is None:
                    draft = Draft(lambda route: priors.get(route, ()), start or (), scanning)
                draft.begin_turn(refused)
            case ev.DraftJudged(split, n_given, trials, task, branchings, progress) if draft:
                priors.update((each.route, each.priors) for each in branchings)
                again = _drafted_again(draft, [split] * n_given, [window(n, task) for n in trials])
                yield Redecision(event.time_s, _as_step(progress), _as_step(again))


def _drafted_again(draft: Draft, splits: Sequence[Split], windows: Sequence[Window]) -> Progress:
    for split in splits:
        draft.give(split)
    for window in windows:
        draft.read(window)
    return draft.judge()


def _as_step(progress: Progress) -> Decision:
    keys = f"draft {'-'.join(map(str, progress.route))}".strip()
    return Decision(keys, withheld=progress.withheld, level=progress.probability)


def _as_decision(verdict: Verdict) -> Decision:
    return Decision(verdict.answer, verdict.probabilities, verdict.withheld, level=verdict.proof)


def _numbers(decision: Decision) -> list[float]:
    read = (r.size, r.noise_sd, r.ahead, r.stray, *r.carried) if (r := decision.reading) else ()
    return [decision.level or 0.0, *(decision.evidence or {}).values(), *read]
