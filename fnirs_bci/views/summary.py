"""Results, in words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from fnirs_bci.decoding.cautions import quoted_tasks
from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.errors import counted, listing
from fnirs_bci.live.session import SessionResult
from fnirs_bci.protocol.results import Results, ScanResults
from fnirs_bci.selection.task_race import Standing
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_events import PairsChosen
from fnirs_bci.store.block_results import BlockResults
from fnirs_bci.store.folder import ANSWERS_FILE
from fnirs_bci.store.results_json import question_totals, summary_of
from fnirs_bci.views.blocks import regulation_table
from fnirs_bci.views.text_tables import aligned

_SIGNAL_NEWS = {
    "lost": "No signal",
    "late": "The samples are arriving late",
    "no contact": "No signal: it no longer looks as it did in calibration. Check the cap",
    "ok": "The signal is back",
}
_ABANDONED = {
    "skipped": "is skipped",
    "repeated": "is repeated",
    "not shown": "was not shown on time, and is abandoned",
    "movement": "had a movement, and is given again",
    CUT_SHORT: "was cut short by the end of the session",
    "no signal": "had no signal, and is given again",
}
_ORDERS = {
    ev.Pause: "Pause",
    ev.Resume: "Resumed",
    ev.MoveOn: "Moved on from an instruction",
    ev.ConfirmDevice: "The experimenter has confirmed that the new stream is from the same device",
    ev.Note: "Note: ",
    ev.AskQuestion: "Typed: ",
    ev.OfferGuess: "Guessed: ",
    ev.Finish: "Finish",
    ev.Choose: "Chosen: ",
}


def incident(event: ev.Event) -> str:
    """Put an event in words, if it is something that the experimenter did or should know of."""
    match event:
        case ev.SignalChanged(state):
            return _SIGNAL_NEWS[state]
        case ev.GapFound(start_s, _, n_samples):
            return f"{n_samples} samples are missing from {start_s:.1f} s on"
        case ev.Warned(words) | ev.SafetyNote(words) | ev.PracticeJudged(words=words):
            return words
        case ev.DeclareAnswer(number, truth):
            return f"True answer of question {number}: {truth or 'not known'}"
        case ev.AskInReverse(number):
            return f"To be asked the other way round: question {number}"
        case ev.UseBoard(is_on):
            return "To the board" if is_on else "Back to questions"
        case ev.Order():
            text = event.text if isinstance(event, ev.TextOrder) else ""
            return _ORDERS.get(type(event), "") + text
        case ev.GroupGuessed():
            return "The participant's guess is recorded"
        case PairsChosen(pairs, by):
            return f"Pairs for the feedback ({by}): {listing(pairs)}"
        case ev.TrialAbandoned(trial, why):
            return f"Trial {trial + 1} {_ABANDONED[why]}"
        case ev.CueDrawn(trial, delay_s, late=True):
            return f"Trial {trial + 1}'s cue was drawn {1000 * delay_s:.0f} ms late"
    return ""


def tasks_in_words(standings: Sequence[Standing]) -> str:
    return f"The tasks so far: {'. '.join(map(str, standings))}."


def chance_verdict(share: float, limit: float, counted_as: str = "trials") -> str:
    if limit == 1:
        return f"too few {counted_as} to be above chance"
    return "above chance" if is_above(share, limit) else "no better than guessing"


def accuracy_line(name: str, share: float | None, result: Mapping[str, Any]) -> str:
    n_trials, n_scored, limit = result["trials"], result["trials_scored"], result["chance_limit"]
    if not n_trials:
        return "No trial was decided, so there is no accuracy."
    trials = counted(n_trials, "trial")
    if share is None:
        return f"{trials}; none has both a decision and a true answer, so no accuracy."
    if len({p["label"] for p in result["predictions"] if p["label"] and p["predicted"]}) == 1:
        return f"{trials}, all of one class, so there is no accuracy to report."
    title = f"{name} (simulated)" if result["simulated"] else name
    scored = counted(n_scored, "trial")
    if n_scored < n_trials:
        scored += f" ({n_trials - n_scored} more had no signal or no true answer)"
    verdict = chance_verdict(share, limit)
    return f"{title}: {share:.1%} of {scored}. Chance limit {limit:.1%}: {verdict}."


def training_summary(event: ev.ModelTrained | ev.DetectorsTrained) -> str:
    if isinstance(event, ev.DetectorsTrained):
        return event.summary
    report = event.report
    parts = [f"The model was trained on {counts_in_words(report.trials) or 'no trial'}."]
    if report.tasks:
        parts.append(f"Its mental task: {quoted_tasks(report.tasks)}.")
    if scale := report.scale:
        parts.append(
            f"The feedback rises when the signal goes {scale.direction}; gain "
            f"{scale.gain_per_um:.3g} per µM, boundary {scale.boundary_um + 0.0:.3g} µM."
        )
    if scale and report.above_chance is False:  # which is no failure: the feedback is to teach
        return " ".join(
            [*parts, "The practice did not tell task from rest yet, so this is a guess."]
        )
    return " ".join([*parts, report.verdict or ""]).strip()


def answers_line(result: Mapping[str, Any]) -> list[str]:
    if result["answered"] in (None, 1):
        return []
    right = result["answer_accuracy"]
    withheld = Counter(p["withheld"] for p in result["predictions"] if p["withheld"])
    return [
        f"An answer was given in {result['answered']:.0%} of trials"
        + ("." if right is None else f", and was correct in {right:.1%} of those."),
        f"Withheld: {listing(f'{why} ({count})' for why, count in withheld.items())}.",
    ]


def evaluation_summary(result: Mapping[str, Any]) -> str:
    lines = [
        *result.get("cautions", ()),
        accuracy_line("Balanced accuracy", result["balanced_accuracy"], result),
    ]
    if result["confusion"]:
        lines += [
            "95% interval {:.1%} to {:.1%}; ".format(*result["confidence_interval"])
            + f"p = {result['p_value']:.2g} ({result['permutation_test']}); "
            + f"{result['bits_per_minute'] or 0:.2f} bits per minute.",
        ]
        table = [["true \\ predicted", *result["classes"]]]
        table += [[c, *row] for c, row in zip(result["classes"], result["confusion"], strict=True)]
        lines += aligned(table)
    lines += filter(None, [result.get("control_verdict")])
    lines += answers_line(result)
    lines += _variants_table(result.get("variants", {}))
    delay = f"; filter delay {result['filter_delay_s']:.1f} s" if "filter_delay_s" in result else ""
    lines += [*filter(None, [result.get("summary")]), f"Method: {result['method']}{delay}."]
    return "\n".join(lines)


def _variants_table(variants: Mapping[str, Mapping[str, Any]]) -> list[str]:
    def cell(result: Mapping[str, Any], part: str) -> str:
        share = result[f"{part}_accuracy"]
        return f"{'n/a' if share is None else f'{share:.1%}':>6} of {result[f'{part}_trials']:<5}"

    lines = [f"{'variant':<12} {'all':>6}  {'early':<15} {'control':<15} mean delay  evidence"]
    for name, result in variants.items():
        lines.append(
            f"{name:<12} {result['balanced_accuracy'] or 0:6.1%}  {cell(result, 'early')} "
            f"{cell(result, 'control')} {result['mean_delay_s'] or 0:8.1f} s  "
            + ("yes" if result["is_evidence"] else "no")
        )
    return lines if variants else []


def questions_accuracy(results: Results, *, simulated: bool) -> list[str]:
    """Give the accuracy of a scan's answers, if their true answers are known."""
    entries = results.entries if isinstance(results, ScanResults) else ()
    totals = question_totals(() if any(e.draft is not None for e in entries) else entries)
    share, limit = totals.question_accuracy, totals.question_chance_limit
    if share is None or limit is None:
        return []
    if limit == 1:
        return ["Too few answers have a known true answer to give an accuracy."]
    return [
        f"Accuracy of the answers{' (simulated)' if simulated else ''}: {share:.1%}. Chance limit "
        f"{limit:.1%}: {chance_verdict(share, limit, 'answers')}."
    ]


def session_summary(result: SessionResult, *, with_table: bool = True) -> str:
    lines, of_trials = [*result.cautions], result.to_json()
    if result.ending != "completed":
        lines.append(f"The session ended: {result.ending}.")
    if result.study and result.ending not in ("completed", "source ended"):
        lines.append(f"Visit {result.study.visit} does not count, and is due again.")
    if not result.results.has_own_verdict:
        lines.append(accuracy_line("Online accuracy", result.score.accuracy, of_trials))
        lines += answers_line(of_trials)
    if isinstance(result.results, BlockResults):
        lines += ["Simulated results:"] if result.simulated else []
        lines += regulation_table(result.results.regulation) if with_table else []
    lines += [
        summary_of(result.results),
        *questions_accuracy(result.results, simulated=result.simulated),
        f"{counted(result.samples_recorded, 'sample')} recorded, {result.samples_lost} lost.",
        f"Session: {result.folder}",
        f"Report: {result.report}" if result.report else "",
        f"For the family: {page}" if (page := result.folder / ANSWERS_FILE).exists() else "",
    ]
    return "\n".join(filter(None, lines))


def recording_summary(facts: Mapping[str, Any]) -> str:
    if facts["kind"] == "events":
        return f"Events only: {counts_in_words(facts['events']) or 'none'}"
    kind, distance_mm = facts["kind"].replace("_", " "), facts["distance_mm"]
    if len(chromophores := facts["chromophores"]) == 1:
        kind += f", {chromophores[0]} alone"
    rows = {
        "Kind": f"{kind} (simulated)" if facts["simulated"] else kind,
        "Samples": f"{facts['n_samples']} at {facts['sample_rate_hz']:.5g} Hz",
        "Duration": f"{facts['duration_s']:.1f} s",
        "Pairs": facts["n_pairs"],
        **({"Marked as bad": listing(facts["marked_bad"])} if facts["marked_bad"] else {}),
        "Wavelengths": ", ".join(f"{nm:g} nm" for nm in facts["wavelengths_nm"]) or "unknown",
        "Distances": "{:.1f} to {:.1f} mm".format(*distance_mm) if distance_mm else "unknown",
        "Events": counts_in_words(facts["events"]) or "none",
        "Other streams": ", ".join(facts["companions"]) or "none",
    }
    for pair in facts.get("quality", ()):
        pulse = (
            "SCI {scalp_coupling:5.2f}, peak power {peak_power:.2f}, ".format(**pair)
            if pair["scalp_coupling"] is not None
            else ""
        )
        rows[pair["pair"]] = f"{pulse}{pair['invalid_share']:4.0%} invalid  {pair['advice']}"
    return "\n".join(f"{name:<14} {value}" for name, value in rows.items())


def counts_in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} of '{label}'" for label, count in counts.items())
