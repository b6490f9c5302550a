"""The settings of the protocols that ask questions."""

from pathlib import Path

from pydantic import Field

from fnirs_bci.protocol.paradigm import ProtocolSettings


class InterviewSettings(ProtocolSettings):
    minutes: float | None = Field(
        default=None,
        gt=0,
        le=1440,
        title="The subject's time (minutes)",
        description="The whole session ends within this time. By default there is no limit.",
    )
    checks: bool = Field(
        default=False,
        title="Check questions",
        description="Ask questions with known answers, to see that someone answers.",
    )
    check_every: int = Field(
        default=5,
        ge=0,
        description="How many questions between two checks. 0: check only when there is doubt.",
    )
    checks_file: Path | None = Field(
        default=None, description="Your own check questions, each with its answer."
    )

    @property
    def budget_s(self) -> float | None:
        return self.minutes and 60 * self.minutes

    def idle_keys(self) -> dict[str, str]:
        unchecked = {} if self.checks else {"check_every": "protocol.checks is off"}
        return super().idle_keys() | unchecked


class ListSettings(ProtocolSettings):
    questions_file: Path | None = Field(
        default=None,
        title="Questions",
        description="A text or CSV file of questions. By default, built-in ones.",
    )
    n_questions: int | None = Field(
        default=None,
        ge=0,
        le=10_000,
        title="Number of questions",
        description="How many to ask. By default, each one once.",
    )

    def idle_keys(self) -> dict[str, str]:
        replaced = {"questions": "protocol.questions_file is used"} if self.questions_file else {}
        return super().idle_keys() | replaced
