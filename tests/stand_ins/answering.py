"""Plays a question protocol to somebody whose answers are scripted, with no signal at all."""

from fnirs_bci import load_config
from fnirs_bci.protocol.instructions import Alert, Ask, Transcribe, Weigh, play
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.store.results_json import entry_to_json, results_to_json

RIGHT, WRONG = object(), object()


class Conversation:
    """Each of the `answers` is an option, a reason to withhold, RIGHT or WRONG; or a function
    that is given the paradigm and returns one. After the last, the subject is silent."""

    def __init__(self, preset, overrides, answers, choices=()):
        self.paradigm = load_config(preset, overrides).new_paradigm(0)
        self.asks, self.alerts, self.instructions, self.told = [], [], [], {}
        self._answers, self._choices = iter(answers), iter(choices)
        play(self.paradigm.online(), self._reply)
        self.results = results_to_json(self.paradigm.summarise([]))
        self.rows = self.results.get("questions", [])
        assert [*self.told.values()] == self.rows

    def column(self, key, *, check=False):
        return [row[key] for row in self.rows if row["check"] == check]

    def _reply(self, instruction):
        self.instructions.append(instruction)
        match instruction:
            case Ask():
                self.asks.append(instruction)
            case Transcribe(entry):
                self.told[entry.number] = entry_to_json(entry)
            case Alert():
                self.alerts.append(instruction)
                return next(self._choices, None)
            case Weigh():
                return self._verdict(self.asks[-1], next(self._answers, "no response"))
        return True

    def _verdict(self, ask, answer):
        if callable(answer):
            answer = answer(self.paradigm)
        if answer in (RIGHT, WRONG):
            answer = next(o for o in ask.options if (o == ask.truth) == (answer is RIGHT))
        if answer in ask.options:
            return Verdict(answer, truth=ask.truth)
        assert answer in ("unsure", "no response", "no signal"), ask.options
        return Verdict(None, answer, truth=ask.truth)
