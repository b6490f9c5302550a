"""Gives a session's cues, decisions and feedback their numbers, and sends them to a sink."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing

from fnirs_bci.config.loading import Config
from fnirs_bci.config.trigger_settings import KINDS, LEVEL_STEPS
from fnirs_bci.errors import listing
from fnirs_bci.live.outputs.notices import Cued, Decided, FedBack, Notices
from fnirs_bci.live.outputs.trigger_sinks import LslSink, SerialSink, Sink, Trigger, UdpSink
from fnirs_bci.store.events import Event, Listener

log = logging.getLogger(__name__)

_USUAL_CODES = {"cue": 10, "decision": 50, "feedback": 100}
_MOST_LABELS = 39  # that count up from a usual code
Warn = Callable[[str], None]


class TriggerOutput:
    """A listener for one sink. Each has a thread of its own, so a dead one delays nothing."""

    def __init__(self, sink: Sink, codes: Mapping[str, int], classes: Sequence[str]) -> None:
        self._sink, self._classes, self._notices = sink, classes, Notices()
        self._codes = {key.casefold(): code for key, code in codes.items()}

    def __call__(self, event: Event) -> None:
        trigger = None
        match self._notices.of(event):
            case Cued(label):
                trigger = Trigger("cue", self._code("cue", label, self._classes), label)
            case Decided(_, str(answer), among):
                code = self._code("decision", answer, among or self._classes)
                trigger = Trigger("decision", code, answer)
            case FedBack(float(level)) if code := self._code("feedback", None, ()):
                steps = round((min(max(level, -1), 1) + 1) / 2 * LEVEL_STEPS)
                trigger = Trigger("feedback", code + steps, level=level)
        if trigger is not None and trigger.code:
            self._sink.send(trigger, event.time_s)

    def _code(self, kind: str, label: str | None, among: Sequence[str]) -> int:
        """Return the label's own code, or else the kind's; by default, the labels count up."""
        name = (label or "").casefold()
        for key in (
            f"{kind} {name}",
            *([name] if kind == "cue" and name not in KINDS else []),
            kind,
        ):
            if key in self._codes:
                return self._codes[key]
        number = (
            among.index(label) + 1 if label is not None and label in among[:_MOST_LABELS] else 0
        )
        return _USUAL_CODES[kind] + number


def trigger_outputs(
    config: Config, classes: Sequence[str], resources: ExitStack, warn: Warn
) -> list[Listener]:
    settings, sinks = config.core.triggers, list[Sink]()
    if settings.serial:
        sinks.append(resources.enter_context(closing(SerialSink(settings, warn))))
    if settings.udp:
        sinks.append(resources.enter_context(closing(UdpSink(settings.udp, warn))))
    if settings.lsl:
        sinks.append(resources.enter_context(closing(LslSink(config.core.output.name, config.lsl))))
    known = {each.casefold() for each in (*KINDS, *classes)}
    unknown = [
        k for k in settings.codes if not {k.casefold(), k.casefold().partition(" ")[0]} & known
    ]
    if sinks and unknown:
        log.warning(
            "triggers.codes has %s, which no event has. Use %s.",
            listing(unknown),
            listing([*KINDS, *(f"'cue {label}'" for label in classes), "'decision LABEL'"]),
        )
    return [TriggerOutput(sink, settings.codes, classes) for sink in sinks]
