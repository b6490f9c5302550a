"""What a session has found, beside its score. `store/results_json.py` has the stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fnirs_bci.protocol.transcript import Entry

BLIND = {"blind": True, "summary": "The study is blind, so only its report gives any outcome."}


@dataclass(frozen=True, kw_only=True)
class Results:
    """A session's results. `findings` are a paradigm's or decoder's JSON; `remark` is in words."""

    findings: Mapping[str, Any] = field(default_factory=dict)
    remark: str = ""

    @property
    def has_own_verdict(self) -> bool:
        """Whether the outcome is something other than the accuracy of trials, such as a t-test."""
        return "move_on" in self.findings or "blind" in self.findings

    def concealed(self) -> "Results":
        """Return what a session of a blind study may say."""
        return Results().with_findings(BLIND)

    def with_findings(self, findings: Mapping[str, Any]) -> Self:
        """Add findings, whose key `summary` says them in words."""
        more = dict(findings)
        remark = " ".join(filter(None, [self.remark, more.pop("summary", "")]))
        return replace(self, findings={**self.findings, **more}, remark=remark)


@dataclass(frozen=True)
class QuestionResults(Results):
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class ScanResults(QuestionResults):
    """The results of a scan, which is scored by question since its trials are single windows."""

    @property
    def has_own_verdict(self) -> bool:
        return True


@dataclass(frozen=True)
class BoardResults(ScanResults):
    text: str  # what was spelt, with a line for each text
    drafts: tuple[str, ...] = ()  # those of its lines that are not confirmed


@dataclass(frozen=True)
class HybridResults(Results):
    detections: Mapping[str, Mapping[str, float]]  # the study's table: a row for each period
    totals: Mapping[str, Any]

    @property
    def has_own_verdict(self) -> bool:
        return True
