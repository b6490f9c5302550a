"""What Qt's engines and fonts do on Windows, as far as it can be imitated elsewhere."""

import os
import subprocess
import sys

import pytest
from PyQt6.QtCore import QLocale, QObject, pyqtSignal
from PyQt6.QtTextToSpeech import QTextToSpeech
from stand_ins.processes import PATIENCE_S

from fnirs_bci.gui.subject.sound import voice
from fnirs_bci.store.events import SpeechRequested

State = QTextToSpeech.State


class Engine(QObject):
    """Like SAPI, it signals a state only when it next looks and finds another one."""

    stateChanged = pyqtSignal(State)
    State, names = State, ()

    def __init__(self, name, parent):
        super().__init__(parent)
        self.name, self.texts, self._state = name, [], State.Ready
        self.engine, self.state, self.say = lambda: name, lambda: self._state, self.texts.append
        self.availableLocales = lambda: [QLocale("en")]
        self.setLocale = self.setRate = self.stop = lambda *_: None

    @classmethod
    def availableEngines(cls):
        return cls.names

    def finds(self, state):
        if state != self._state:
            self._state = state
            self.stateChanged.emit(state)


@pytest.fixture
def speaker(qapp, monkeypatch):
    def speaker(*names):
        monkeypatch.setattr(voice, "QTextToSpeech", Engine)
        monkeypatch.setattr(Engine, "names", names)
        made = voice.Voice("en")
        return made, made.findChild(Engine)

    return speaker


def test_the_engine_does_not_depend_on_the_order_of_the_list(speaker):
    for names in (("sapi", "mock", "winrt"), ("winrt", "sapi"), ("new", "winrt")):
        assert speaker(*names)[1].name == "winrt"


@pytest.mark.parametrize(("name", "sent"), [("sapi", "3 &lt; 4 &amp; 5"), ("winrt", "3 < 4 & 5")])
def test_a_question_is_no_markup(speaker, name, sent):
    made, engine = speaker(name)
    made.say(SpeechRequested(1, "3 < 4 & 5", None, False))
    assert engine.texts == [sent]


def test_a_sentence_that_interrupts_another_ends_without_a_signal_of_its_start(speaker, qtbot):
    made, engine = speaker("sapi")
    made.say(SpeechRequested(1, "One", None, False))
    engine.finds(State.Speaking)
    made.say(SpeechRequested(2, "Two", None, interrupts=True))
    engine.finds(State.Speaking)
    with qtbot.waitSignal(made.spoken, timeout=1000 * PATIENCE_S) as ended:
        engine.finds(State.Ready)
    assert ended.args == [2, ""]


@pytest.mark.slow
@pytest.mark.linux
def test_without_any_font_every_letter_is_missing(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>", encoding="utf-8")
    script = (
        "from fnirs_bci.gui.application import application; app = application();"
        "from fnirs_bci.gui.subject.painting.canvas import without_a_font as f; print(f('a b'))"
    )
    env = os.environ | {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True)
    assert done.stdout.strip() == b"ab", done.stderr
