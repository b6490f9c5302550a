import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from stand_ins.made_up import SHORT, fast_session, run_listening
from stand_ins.stored import as_stored

from fnirs_bci import load_config, load_model
from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.gui.subject.glide import Glide
from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.gui.subject.window import SubjectWindow
from fnirs_bci.protocol.scenes import (
    Answer,
    Arrow,
    Bar,
    Basket,
    Choice,
    Fixation,
    Hand,
    Message,
    Options,
    Ready,
)
from fnirs_bci.store import events as ev

LONG = "Would you like us to open the window a little and then move your pillow to the left? " * 4
CHOICE = Choice("Tired?", ("yes", "no"))


@pytest.fixture
def screen(qtbot):
    widget = SubjectScreen()
    qtbot.addWidget(widget)
    widget.resize(1024, 768)
    return widget


def ink(screen, scene):
    """Where the picture differs from its background."""
    screen.follow(ev.SceneShown(scene))
    image = screen.grab().toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    return (pixels != pixels[-1]).reshape(image.height(), image.width())


@pytest.mark.parametrize("size", [(1920, 1080), (1024, 768)])
@pytest.mark.parametrize(
    "scene",
    [
        Fixation(),
        Ready(),
        Bar(),
        Arrow("left", LONG),
        Options(LONG, (LONG[:60],) * 4, ("Count backwards",) * 4, "Question 1 of 2"),
        Message(LONG, LONG),
        Message("W" * 300),
        Answer("Yes", LONG),
        Choice(LONG, ("yes", "no")),
    ],
)
def test_a_scene_is_drawn_and_keeps_off_the_edges(screen, scene, size):
    screen.resize(*size)
    drawn = ink(screen, scene)
    assert drawn.sum() == drawn[20:-20, 45:-45].sum() > 100


def test_markup_in_a_question_is_shown_as_typed(screen):
    assert ink(screen, Message("<i></i>x &amp;")).sum() > 3 * ink(screen, Message("x &")).sum()


def test_a_lost_signal_is_announced_until_it_returns(screen):
    for state, banner in (("lost", True), ("ok", False)):
        screen.follow(ev.SignalChanged(state))
        assert ink(screen, Fixation())[5].all() == banner


def test_the_hybrid_does_not_call_getting_ready_a_lost_signal(screen):
    scene = Hand((8, 13), on=False, position=1, wanted_on=True, halt="Getting ready")
    ink(screen, scene)
    screen.follow(ev.LevelShown(None, None))
    assert not ink(screen, scene)[:20].any()
    screen.follow(ev.SignalChanged("lost"))
    assert ink(screen, scene)[:20].any()


def test_a_choice_takes_keys_and_clicks_and_other_scenes_do_not(screen, qtbot):
    replies = []
    screen.ordered.connect(replies.append)
    qtbot.keyClick(screen, "y")
    screen.follow(ev.SceneShown(CHOICE))
    qtbot.keyClicks(screen, "Nxy")
    qtbot.mouseClick(screen, Qt.MouseButton.LeftButton, pos=QPoint(660, 570))
    assert [reply.text for reply in replies] == ["no", "yes", "no"]


def test_full_screen_is_on_request_and_closing_asks_to_stop(qtbot):
    for full_screen in (False, True):
        window = SubjectWindow(ScreenSettings(full_screen=full_screen))
        qtbot.addWidget(window)
        assert window.isFullScreen() == full_screen
        with qtbot.waitSignal(window.closed):
            window.close()


def test_a_persons_declaration_labels_the_trial_and_silence_leaves_it_unscored(tmp_path):
    model = load_model(fast_session(tmp_path).run().folder)
    session = fast_session(tmp_path, model=model)
    session.source.subject.declare = lambda trial: None
    questions = load_config("yes-no", SHORT).protocol.questions

    def person(event):
        match event:
            case ev.SceneShown(Choice(question, chosen=None)) if question == questions[1]:
                session.order(ev.Choose("no"))

    session.listeners.append(person)
    result, _ = run_listening(session)
    assert [p.label for p in result.score.predictions] == [None, "no", None, None]
    assert len(result.score.scored) == 1


def test_replay_shows_the_recorded_scenes(cli, tmp_path, qapp, monkeypatch):
    result, events = run_listening(fast_session(tmp_path))
    followed = []
    monkeypatch.setattr(SubjectWindow, "follow", lambda _, event: followed.append(as_stored(event)))
    cli.ok("replay", result.folder, "--speed", 10_000)
    assert followed == [as_stored(event) for event in events]


def test_motion_is_even_at_the_screens_rate_from_a_slow_device():
    glide, positions = Glide(), []
    for frame in range(60 * 12):
        if frame % 33 == 0:  # 1.82 Hz
            glide.aim(frame / 1000, frame / 60)
        positions.append(glide.at(frame / 60))
    assert np.diff(positions[400:]) == pytest.approx(0.001, rel=0.1)


@pytest.mark.parametrize("scene", [Bar(), Basket(upper=False)])
def test_feedback_is_drawn_at_its_level_and_hidden_without_signal(screen, qtbot, scene):
    def upper_half_is_lit():
        image = screen.grab().toImage()
        return image.pixelColor(500 if scene == Bar() else 72, 210).lightness() > 100

    screen.follow(ev.SceneShown(scene))
    assert not upper_half_is_lit()
    screen.follow(ev.LevelShown(0.75, None))
    qtbot.waitUntil(lambda: screen.level == 0.75)
    assert upper_half_is_lit()
    for event in (ev.LevelShown(None, None), ev.SignalChanged("late")):
        screen.follow(ev.LevelShown(0.75, None))
        screen.follow(event)
        assert not upper_half_is_lit()
