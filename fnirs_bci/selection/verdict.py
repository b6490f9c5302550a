"""What a stopping rule says of a question."""

from collections.abc import Mapping
from dataclasses import dataclass, field

CUT_SHORT = "cut short"  # why a question has no answer, if the session ended during it
REPEATED = "repeated"  # the experimenter has had the question begun again


@dataclass(frozen=True)
class Verdict:
    """How a question stands. `answer` is one of its options, or None if it is `withheld`.

    `confidence` is the probability of the answer, of "no response", or of the likeliest option.
    """

    answer: str | None
    withheld: str | None = None
    confidence: float | None = None
    rounds: int = 1
    time_s: float = 0.0
    truth: str | None = None
    is_final: bool = True
    is_settled: bool = False  # so that another round would be wasted
    probabilities: Mapping[str, float] = field(default_factory=dict)
    nobody: float = 0.0  # this and the probabilities add up to 1
    n_windows: int | None = None
    seconds: float | None = None  # from the question to this verdict
    risk: float | None = None  # the bound on a false answer, if one holds
    proof: float | None = None  # the leader's share, from 0 to 1, of the evidence that it needs
    gain: float | None = None  # the response's size if there is one, as a share of the usual
