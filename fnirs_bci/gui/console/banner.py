"""Problems and their remedies. Its place is always kept free, so that no button ever moves."""

from functools import partial

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame, QPlainTextEdit

from fnirs_bci.gui.console.theme import CAUTION
from fnirs_bci.gui.console.widgets import button, in_console_words, row
from fnirs_bci.store import events as ev
from fnirs_bci.views.summary import incident
from fnirs_bci.views.transcript import minutes_and_seconds

_SIGNAL, _CAUTION, _WARNING, _REFUSAL = "signal", "caution", "warning", "refusal"
_STOP, _STOPPED = "stop", "EMERGENCY STOP. The hand is held until you release it, on the page Run."
_N_LINES = 3


class Banner(QFrame):
    """A banner with the newest message of each topic, until that is withdrawn or closed."""

    warning_lasts_ms = 60_000  # the log keeps it

    def __init__(self) -> None:
        super().__init__()
        self._messages: dict[str, str] = {}
        self._words = QPlainTextEdit()
        self._words.setReadOnly(True)
        self._words.setFrameShape(QFrame.Shape.NoFrame)
        self.dismiss = button("Close", self.clear)
        self._ageing = QTimer(self)
        self._ageing.setSingleShot(True)
        self._ageing.timeout.connect(partial(self.tell, "", _WARNING))
        self.setStyleSheet(
            f"Banner, QPlainTextEdit {{ background: {CAUTION}; color: black; border-radius: 3px }}"
        )
        layout = row((self._words, 1), self.dismiss)
        layout.setContentsMargins(2, 0, 6, 0)
        self.setLayout(layout)
        self.setFixedHeight(_N_LINES * (self.fontMetrics().lineSpacing() + 1) + 10)
        (policy := self.sizePolicy()).setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()

    def text(self) -> str:
        return self._words.toPlainText()

    def tell(self, message: str = "", topic: str = "") -> None:
        """Show a message on a topic. An empty message withdraws the topic's last one."""
        others = {name: words for name, words in self._messages.items() if name != topic}
        self._messages = ({topic: in_console_words(message)} if message else {}) | others
        self._words.setPlainText("\n".join(self._messages.values()))
        self.setVisible(bool(self._messages))

    def clear(self) -> None:
        self._messages = {}
        self.tell()

    def follow(self, event: ev.Event) -> None:
        words = f"{minutes_and_seconds(event.time_s)}  {incident(event)}"
        match event:
            case ev.SignalChanged("ok"):
                self.tell("", _SIGNAL)
            case ev.Ended(ending):
                self.tell("", _STOP)
                if ending in ("completed", "stopped"):
                    self.tell("", _SIGNAL)
            case ev.SignalChanged():
                self.tell(words, _SIGNAL)
            case ev.EmergencyStopped() | ev.StopReleased():
                self.tell(_STOPPED if isinstance(event, ev.EmergencyStopped) else "", _STOP)
            case ev.Cautioned():
                self.tell(words, _CAUTION)
            case ev.OrderRefused(order=ev.AskQuestion()):
                self.tell(words, _REFUSAL)
            case ev.Warned():
                self.tell(words, _CAUTION if isinstance(event, ev.Crashed) else _WARNING)
                self._ageing.start(self.warning_lasts_ms)
            case ev.AskQuestion():  # or it would seem to be said of this one
                self.tell("", _REFUSAL)
            case ev.Choose():  # the experimenter has dealt with it
                for topic in (_CAUTION, _WARNING):
                    self.tell("", topic)
