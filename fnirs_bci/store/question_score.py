"""How a session's questions went, from the rows of its transcript."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import mean
from typing import Any

from fnirs_bci.decoding.validation.chance import chance_limit
from fnirs_bci.files.true_answers_file import TrueAnswers
from fnirs_bci.protocol.transcript import own_rows, scored_sentence
from fnirs_bci.store.events import Event


def transcript_of(events: Sequence[Event]) -> list[dict[str, Any]]:
    """The rows of its results; or, if it was cut off before those, the latest of its events."""
    results = [event.data for event in events if event.kind == "result"]
    final: list[dict[str, Any]] = results[-1].get("questions", []) if results else []
    return final or [*{e.data["number"]: e.data for e in events if e.kind == "transcript"}.values()]


def question_totals(rows: Iterable[Mapping[str, Any]]) -> dict[str, float | None]:
    asked = own_rows(rows)
    given = [row for row in asked if row["answer"]]
    totals: dict[str, float | None] = {
        "questions_answered": len(given) / len(asked) if asked else None,
        "question_accuracy": None,
        "question_chance_limit": None,
    }
    if scored := [row for row in given if row["truth"]]:
        chance = mean(1 / len(row["options"]) for row in scored)
        totals["question_accuracy"] = mean(float(row["answer"] == row["truth"]) for row in scored)
        totals["question_chance_limit"] = chance_limit(len(scored), chance)
    return totals


def with_true_answers(events: list[Event], declared: TrueAnswers) -> list[Event]:
    """Its rows and results say what was declared, and the trials get their labels at the end."""
    if not declared.questions or not events:
        return events

    def corrected(row: dict[str, Any], number: int) -> dict[str, Any]:
        answer = declared.questions.get(number)
        return row if answer is None else row | {"truth": answer.truth}

    def told_again(event: Event) -> Event:
        data = event.data
        if event.kind == "transcript":
            return replace(event, data=corrected(data, data["number"]))
        if event.kind == "result" and data.get("questions"):
            rows = [corrected(row, number) for number, row in enumerate(data["questions"], 1)]
            return replace(event, data=_scored_again(data, rows))
        return event

    labels = [
        Event(events[-1].time_s, "label", {"trial": trial.trial, "label": answer.label})
        for answer in declared.questions.values()
        for trial in answer.trials
    ]
    return [*map(told_again, events), *labels]


def _scored_again(results: dict[str, Any], rows: list[dict[str, Any]]) -> dict[str, Any]:
    unscored = results.get("summary", "").replace(scored_sentence(results["questions"]), "", 1)
    first, stop, rest = unscored.partition(".")
    totals = {"totals": question_totals(rows)} if "totals" in results else {}
    return (
        results
        | totals
        | {"questions": rows, "summary": first + stop + scored_sentence(rows) + rest}
    )
