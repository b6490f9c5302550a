"""Gives a session's cues, decisions and feedback their numbers, and sends them to a sink."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from difflib import get_close_matches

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

    def doubts(self) -> Iterator[str]:
        """Name keys that look mistyped, and numbers that two kinds of event would share."""
        classes = [each.casefold() for each in self._classes]
        for key in self._codes:
            kind, _, label = key.partition(" ")
            is_typo = label not in classes and get_close_matches(label, classes)
            if is_typo if kind in KINDS else key not in classes:
                labelled = (f"'{k} {each}'" for k in KINDS[:2] for each in self._classes)
                yield (
                    f"triggers.codes has '{key}', which no event may have, so the usual code is "
                    f"sent. Use {listing([*KINDS, *labelled], 12)}."
                )
        labels = [None, *self._classes]
        cues, decisions = (
            {self._code(kind, label, self._classes) for label in labels} for kind in KINDS[:2]
        )
        lowest = self._code("feedback", None, ())
        levels = {*range(lowest, lowest + LEVEL_STEPS + 1)} if lowest else set()
        if shared := sorted((cues & decisions | (cues | decisions) & levels) - {0}):
            yield (
                f"Two kinds of trigger share the code {shared[0]}, so a receiver of numbers cannot "
                "tell them apart. Change triggers.codes."
            )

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
    outputs = [TriggerOutput(sink, settings.codes, classes) for sink in sinks]
    for doubt in outputs[0].doubts() if outputs else ():
        log.warning("%s", doubt)
    return [*outputs]
