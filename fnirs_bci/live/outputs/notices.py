"""What other programs and devices are told of a session: its cues, decisions and feedback."""

from dataclasses import dataclass

from fnirs_bci.store import events as ev
from fnirs_bci.streams.scan_cues import offer_cue


@dataclass(frozen=True)
class Cued:
    label: str | None  # None if the subject chooses


@dataclass(frozen=True)
class Decided:
    """A decision in `words`. `answer` is None if it was withheld, or its command was refused."""

    words: str
    answer: str | None
    among: tuple[str, ...] = ()  # the possible answers, if they are not the session's classes


@dataclass(frozen=True)
class FedBack:
    level: float | None


Notice = Cued | Decided | FedBack


class Notices:
    """Turns events, as listeners are told them, into notices. So a blind session stays blind."""

    def __init__(self) -> None:
        self._last_said = 0  # the number of a message, whose entry may come again

    def of(self, event: ev.Event) -> Notice | None:
        match event:
            case ev.LevelShown(shown):
                return FedBack(shown)
            case ev.OfferShown(side=side):
                return Cued(offer_cue(side))
            case ev.CueGiven(label=label):
                return Cued(label)
            case ev.SwitchToggled(on=is_on, words=words):
                return Decided(words, "on" if is_on else "off")
            case ev.LightDetected(label=label, words=words, refused=refused):
                return Decided(words, None if refused else label)
            case ev.TrialDecided(decision=decision) if not isinstance(event, ev.OfferDecided):
                return Decided(decision.withheld or decision.answer or "", decision.answer)
            case ev.RoundJudged(verdict=verdict) if verdict.is_final:
                answer = None if verdict.withheld else verdict.answer
                return Decided(verdict.withheld or answer or "", answer, (*verdict.probabilities,))
            case ev.Transcribed(entry) if entry.says and entry.number > self._last_said:
                self._last_said = entry.number
                return Decided(entry.says, entry.says)
        return None
