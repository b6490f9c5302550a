"""Results, in words."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.errors import counted, listing
from fnirs_bci.protocol.instructions import CUT_SHORT
from fnirs_bci.store.events import Event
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
    "pause": "Pause",
    "resume": "Resumed",
    "continue": "Moved on from an instruction",
    "same device": "The experimenter has confirmed that the new stream is the same device's",
    "note": "Note: ",
    "question": "Typed: ",
    "choice": "Chosen: ",
    "confirm": "To be asked the other way round: question ",
}


def incident(event: Event) -> str:
    """In words, if it is something that the experimenter did or should know of."""
    data = event.data
    match event.kind:
        case "signal":
            return _SIGNAL_NEWS[data["state"]]
        case "gap":
            return "{n_samples} samples are missing from {start_s:.1f} s on".format(**data)
        case "warning":
            return str(data["message"])
        case "safety" | "practice":
            return str(data["words"])
        case "order" if data["order"] == "declare":
            number, _, truth = data["text"].partition(" ")
            return f"True answer of question {number}: {truth or 'not known'}"
        case "order":
            return _ORDERS.get(data["order"], "") + str(data["text"])
        case "abandoned":
            return f"Trial {data['trial'] + 1} {_ABANDONED[data['why']]}"
        case "shown" if data["late"]:
            return f"Trial {data['trial'] + 1}'s cue was drawn {1000 * data['delay_s']:.0f} ms late"
    return ""


def chance_verdict(share: float, limit: float) -> str:
    if limit == 1:
        return "too few trials to be above chance"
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


def training_summary(facts: Mapping[str, Any]) -> str:
    if "summary" in facts:
        return str(facts["summary"])
    parts = [f"The model was trained on {counts_in_words(facts['trials']) or 'no trial'}."]
    if tasks := facts.get("tasks"):
        parts.append(f"Its mental task: {'; '.join(tasks)}.")
    if scale := facts.get("scale"):
        parts.append(
            f"The feedback rises when the signal goes {scale['direction']}; gain "
            f"{scale['gain_per_um']:.3g} per µM, boundary {scale['boundary_um'] + 0.0:.3g} µM."
        )
    return " ".join([*parts, facts.get("verdict", "")]).strip()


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


def questions_accuracy(results: Mapping[str, Any], *, simulated: bool) -> list[str]:
    """Of a scan whose true answers are known."""
    totals = results.get("totals", {})
    if (share := totals.get("question_accuracy")) is None:
        return []
    limit = totals["question_chance_limit"]
    return [
        f"Accuracy of the answers{' (simulated)' * simulated}: {share:.1%}. Chance limit "
        f"{limit:.1%}: {chance_verdict(share, limit).replace('trials', 'answers')}."
    ]


def session_summary(result: Mapping[str, Any]) -> str:
    lines = [*result["cautions"]]
    if result["ending"] != "completed":
        lines.append(f"The session ended: {result['ending']}.")
    if "totals" not in result["results"]:  # which the hybrid and scans have in its place
        lines += [
            accuracy_line("Online accuracy", result["accuracy"], result),
            *answers_line(result),
        ]
    if own := result["results"].get("summary"):
        lines.append(own)
    lines += questions_accuracy(result["results"], simulated=result["simulated"])
    recorded = counted(result["samples_recorded"], "sample")
    lines += [
        f"{recorded} recorded, {result['samples_lost']} lost.",
        f"Session: {result['session']}",
    ]
    if result.get("report"):
        lines.append(f"Report: {result['report']}")
    return "\n".join(lines)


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
