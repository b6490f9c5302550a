"""Who gives the cues; and if the source does, which of its labels stands for which class."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

from PyQt6.QtCore import QSignalBlocker, pyqtSignal
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QComboBox, QGridLayout, QWidget

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import FILE_DRIVER
from fnirs_bci.decoding.cautions import window_overlap
from fnirs_bci.decoding.trials.classes import choose_classes, map_classes
from fnirs_bci.errors import UserError, listing
from fnirs_bci.gui.console.jobs import live
from fnirs_bci.gui.console.jobs.job import Job, Jobs
from fnirs_bci.gui.console.pages.setup.earlier import describe_model
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.gui.console.widgets import Notice, button, column, label, menu, row
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.scan_cues import offered, without_scan_cues
from fnirs_bci.views.summary import counts_in_words

_OWN, _MARKERS, _LABELS = "none", "input.markers", "input.labels"
_NO_OFFERS = (
    "No 'question' and 'offer:OPTION' have been seen, and a scan that follows markers asks nothing "
    "without them. To ask your own questions, let the protocol give the cues."
)
_NONE_SEEN = "No marker has been seen yet. Start the sender's task, and wait here for its labels."
_WHO = "A program is sending markers. If it should give the cues, choose it above."
_MOST_LABELS = 50


class CuePanel(QWidget):
    """The panel for choosing who gives the cues. While visible it listens to the chosen markers."""

    edited = pyqtSignal(object, arguments=["settings"])

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs, self._visit = jobs, Visit()
        self._config: Config | None = None
        self._job: Job | None = None
        self._heard_from: object = None
        self._fault = ""
        self._streams: Sequence[str] = ()
        self._markers: list[Marker] = []
        self.title, self.giver, self.seen, self.warning = (
            label("Cues"),
            menu(),
            label(quiet=True),
            Notice(),
        )
        self.giver.activated.connect(lambda: self.choose(self.giver.currentData()))
        self.retry = button("Retry", self._listen)
        self.retry.hide()
        self.classes: dict[str, QComboBox] = {}
        self._mapping = QWidget()
        self._grid = QGridLayout(self._mapping)
        self._grid.setContentsMargins(0, 0, 0, 0)
        layout = column(row((self.giver, 1), self.retry), self.seen, self._mapping, self.warning)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    @property
    def _is_external(self) -> bool:
        return self._config is not None and self._config.core.input.markers != _OWN

    def offer(self, streams: Sequence[str]) -> None:
        self._streams = streams

    def choose(self, markers: str) -> None:
        self.edited.emit({_MARKERS: markers, "classes": None, _LABELS: None})

    def follow(self, visit: Visit, config: Config | None) -> None:
        if config is None:  # it stays as it is, since the fault may be put right here
            return
        self._visit, self._config = visit, config
        applies = visit.driver in ("lsl", FILE_DRIVER) and not config.has_second_source
        for part in (self, self.title):
            part.setVisible(applies)
        markers = config.core.input.markers
        givers = {_OWN: "The protocol gives them"}
        if visit.driver == FILE_DRIVER:
            givers["auto"] = "The recording's events give them"
        for name in (*(self._streams if visit.driver == "lsl" else ()), markers):
            givers.setdefault(name, f"The markers of '{name}' give them")
        self.giver.clear()
        for name, words in givers.items():
            self.giver.addItem(words, name)
        self.giver.setCurrentIndex([*givers].index(markers))
        if (heard_from := (visit.source, config.core.input.changed(labels={}))) != self._heard_from:
            self._heard_from, self._markers = heard_from, []
            self._listen()
        self._show()

    def showEvent(self, event: QShowEvent | None) -> None:
        if self._job is None:
            self._listen()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._stop()

    def _stop(self) -> None:
        if self._job is not None:
            self._job.stop()
            self._job = None

    def _listen(self) -> None:
        self._stop()
        self.retry.hide()
        self._fault = ""
        if self._is_external and self.isVisible() and self.isEnabled():
            self._markers = [] if self._visit.driver == FILE_DRIVER else self._markers
            self._job = self._jobs.start(
                "", live.listen_to_cues, self._visit.without(_LABELS), tells=False
            )
            self._job.received.connect(self._hear)
            self._job.failed.connect(self._hear)
            self._show()

    def _hear(self, news: list[Marker] | str) -> None:
        sender: object = self.sender()
        if sender is self._job:
            if isinstance(news, str):
                self._fault = news
                self.retry.show()
            else:
                self._markers += news
            self._show()

    def _show(self) -> None:
        assert self._config is not None
        counts = Counter(marker.label for marker in self._markers)
        mapped = self._mapped(counts) if self._is_external else {}
        self._show_classes(mapped, without_scan_cues(counts)[:_MOST_LABELS])
        if not self._is_external:
            others = listing(f"'{name}'" for name in self._streams)
            has_others = self._streams and self._visit.driver == "lsl"
            is_open = has_others and _MARKERS not in self._visit.changes
            self.seen.setText(f"The markers of {others} are only recorded." if has_others else "")
            self.warning.tell(_WHO if is_open else "")
        else:
            seen = counts_in_words(dict(counts.most_common(8))) + (", …" if len(counts) > 8 else "")
            self.seen.setText(f"Seen: {seen}." if counts else _NONE_SEEN)
            self.warning.tell(self._fault or " ".join(self._doubts(counts, [*mapped.values()])))
        self.seen.setVisible(bool(self.seen.text()))

    def _mapped(self, counts: Counter[str]) -> dict[str, str]:
        """Map each of the protocol's classes to the label that the session will take for it."""
        assert self._config is not None
        if self._config.decodes_eeg:
            return {}
        if self._visit.model:
            label_of = {name: own for own, name in self._config.core.input.labels.items()}
            return {c: label_of.get(c, c) for c in describe_model(self._visit.model).classes}
        roles, classes = [*self._config.paradigm_type.activities], self._config.core.classes
        with suppress(UserError):
            if self._visit.driver == FILE_DRIVER and not classes:
                classes = choose_classes(counts)
            label_of = {role: name for name, role in map_classes(classes, roles).items()}
            return {role: label_of[role] for role in roles}
        return {role: role for role in roles}

    def _doubts(self, counts: Counter[str], labels: list[str]) -> list[str]:
        assert self._config is not None
        doubts = []
        is_scan = self._config.paradigm_type.procedure == "scan"
        if counts and self._visit.model and not is_scan:
            classes = describe_model(self._visit.model).classes
            if not any(name in counts for name in labels):
                doubts.append(
                    f"The model's classes are {listing(classes)}, and none has been seen. Choose "
                    "each class's marker above, or choose no model."
                )
        is_open = not doubts and not (is_scan and self._visit.model)
        if (
            counts
            and is_open
            and (unseen := [f"'{name}'" for name in labels if name not in counts])
        ):
            doubts.append(f"Not seen so far: {listing(unseen)}. Choose each class's marker above.")
        if counts and is_scan and not any(map(offered, counts)):
            doubts.append(_NO_OFFERS)
        onsets_s = [m.time_s for m in self._markers if m.label in labels or offered(m.label)]
        # After a break in the listening, the times begin anew.
        if intervals_s := [b - a for a, b in pairwise(onsets_s) if b > a]:
            doubts.append(window_overlap(self._config.core.features.window_s[1], min(intervals_s)))
        return [*filter(None, doubts)]

    def _show_classes(self, mapped: dict[str, str], seen: list[str]) -> None:
        if [*mapped] != [*self.classes]:
            for part in self._mapping.children():
                if isinstance(part, QWidget):
                    part.hide()
                    part.deleteLater()
            self.classes = {role: menu() for role in mapped}
            for number, (role, box) in enumerate(self.classes.items()):
                line, place = divmod(number, 2)
                self._grid.addWidget(label(f"{role} is", bold=True), line, 2 * place)
                self._grid.addWidget(box, line, 2 * place + 1)
                self._grid.setColumnStretch(2 * place + 1, 1)
                box.textActivated.connect(partial(self._map, role))
        self._mapping.setVisible(bool(mapped))
        for role, box in self.classes.items():
            with QSignalBlocker(box):  # only added to, since its list may be open
                box.addItems(
                    [
                        name
                        for name in dict.fromkeys([mapped[role], *seen])
                        if box.findText(name) < 0
                    ]
                )
                box.setCurrentText(mapped[role])

    def _map(self, role: str, chosen: str) -> None:
        """Give a label to a class. The class that had it gets the label that is now free."""
        before = self._mapped(Counter(marker.label for marker in self._markers))
        after = {
            r: chosen if r == role else before[role] if name == chosen else name
            for r, name in before.items()
        }
        if self._visit.model:
            self.edited.emit({_LABELS: {own: name for name, own in after.items() if own != name}})
        else:
            self.edited.emit({"classes": [*after.values()]})
