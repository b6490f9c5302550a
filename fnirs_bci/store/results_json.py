"""The stored form of a session's results, which `run --json` prints too."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from statistics import mean
from typing import Any, TypeVar

from pydantic import TypeAdapter

from fnirs_bci.decoding.validation.chance import chance_limit
from fnirs_bci.protocol.results import (
    BoardResults,
    HybridResults,
    QuestionResults,
    Results,
    ScanResults,
)
from fnirs_bci.protocol.transcript import Entry, messages, own_questions
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.store.block_log import Regulation
from fnirs_bci.store.block_results import BlockResults

Built = TypeVar("Built")
_REGULATION = TypeAdapter(Regulation)


@dataclass(frozen=True)
class QuestionTotals:
    """The share that was answered, and how those fared whose true answer is known."""

    questions_answered: float | None
    question_accuracy: float | None = None
    question_chance_limit: float | None = None


def question_totals(entries: Iterable[Entry]) -> QuestionTotals:
    asked = own_questions(entries)
    given = [entry for entry in asked if entry.answer]
    answered = len(given) / len(asked) if asked else None
    if not (scored := [entry for entry in given if entry.truth]):
        return QuestionTotals(answered)
    accuracy = mean(float(entry.is_right) for entry in scored)
    chance = mean(1 / len(entry.options) for entry in scored)
    return QuestionTotals(answered, accuracy, chance_limit(len(scored), chance))


def built_from(kind: type[Built], stored: Mapping[str, Any]) -> Built:
    """Build a dataclass from the stored keys that it knows, with tuples in place of lists."""
    known = {k: v for k, v in stored.items() if k in getattr(kind, "__dataclass_fields__", ())}
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in known.items()})


def entry_to_json(entry: Entry) -> dict[str, Any]:
    return asdict(entry) | {"options": [*entry.options]}


def results_to_json(results: Results) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    if isinstance(results, QuestionResults) and results.entries:
        stored["questions"] = [*map(entry_to_json, results.entries)]
    if isinstance(results, ScanResults):
        stored = {"questions": [], **stored, "totals": asdict(question_totals(results.entries))}
    if isinstance(results, BoardResults):
        stored |= {"text": results.text, "messages": messages(results.entries)}
        stored |= {"drafts": [*results.drafts]}
    if isinstance(results, HybridResults):
        stored = {"detections": results.detections, "totals": results.totals}
    if isinstance(results, BlockResults):
        stored = _REGULATION.dump_python(results.regulation, mode="json")
    summary = summary_of(results)
    return {**stored, **results.findings, **({"summary": summary} if summary else {})}


def results_from_json(stored: Mapping[str, Any]) -> Results:
    findings, results = dict(stored), Results()
    match stored:
        case {"detections": {"active": _}, "totals": _}:
            results = HybridResults(findings.pop("detections"), findings.pop("totals"))
        case {"runs": _, "pairs_chosen_by": _}:
            own_keys = (field.name for field in fields(Regulation))
            regulation = {key: findings.pop(key) for key in own_keys}
            results = BlockResults(_REGULATION.validate_python(regulation))
        case {"questions": [{"question": _, "answer": _}, *_] | []}:
            rows = enumerate(findings.pop("questions"), 1)
            entries = tuple(built_from(Entry, {"number": number} | row) for number, row in rows)
            results = (ScanResults if findings.pop("totals", None) else QuestionResults)(entries)
            if findings.pop("messages", None) is not None:
                results = BoardResults(
                    entries, findings.pop("text"), (*findings.pop("drafts", ()),)
                )
    # What the typed results say is written anew. An earlier release may have worded it otherwise.
    summary, own = findings.pop("summary", ""), summary_of(results)
    remark = summary.removeprefix(own).lstrip() if own else summary
    return replace(results, findings=findings, remark=remark if summary.startswith(own) else "")


def summary_of(results: Results) -> str:
    """Say the results in words. That is done here, because the sentence is stored with them."""
    sentences = _about_questions(results) if isinstance(results, QuestionResults) else []
    return " ".join(filter(None, [*sentences, results.remark]))


def _about_questions(results: QuestionResults) -> list[str]:
    done, nothing_done = "Questions answered", "No question was asked."
    spelt = ""
    if isinstance(results, BoardResults) and any(e.draft is not None for e in results.entries):
        return _about_messages(results)
    if isinstance(results, BoardResults):  # an earlier release's, whose rows are single choices
        done, nothing_done = "Choices made", "No choice was made."
        spelt = results.text and f"Spelt: {' / '.join(results.text.splitlines())}"
    if not results.entries:
        return [nothing_done] if isinstance(results, ScanResults) and not results.remark else []
    asked = own_questions(results.entries)
    given = [entry for entry in asked if entry.answer]
    checks = [
        entry.is_right for entry in results.entries if entry.check and entry.withheld != CUT_SHORT
    ]
    can_confirm = checks or any(entry.confirmed for entry in given)
    counts = {
        "Checked answers that were correct": [e.is_right for e in given if e.truth],
        "Check questions answered correctly": checks,
        "Answers confirmed": [entry.confirmed for entry in given] if can_confirm else [],
    }
    others = [f"{what}: {sum(each)} of {len(each)}." for what, each in counts.items() if each]
    return [f"{done}: {len(given)} of {len(asked)}.", *others, spelt]


def _about_messages(results: BoardResults) -> list[str]:
    said = [
        f'"{entry.says}"{"" if entry.confirmed else " (after a failed check)"}'
        for entry in results.entries
        if entry.says and not entry.contradicted
    ]
    drafts = ", ".join(f'"{draft}"' for draft in results.drafts)
    typed = [entry for entry in own_questions(results.entries) if entry.origin is None]
    n_answered = sum(entry.answer is not None for entry in typed)
    return [
        f"Said: {', '.join(said)}." if said else "Nothing was said.",
        drafts and f"Draft, which the subject has not confirmed: {drafts}.",
        f"Questions answered: {n_answered} of {len(typed)}." if typed else "",
    ]
