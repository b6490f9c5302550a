"""Everything that a subject sees or hears is in their language, and fits on their screen."""

import re
import runpy
from functools import cache
from pathlib import Path

import polib
import pytest
from PyQt6.QtCore import QPoint, Qt
from stand_ins.hearing import heard_in
from stand_ins.made_up import blocks, fast_session, small_cap, write_snirf
from stand_ins.paths import ROOT
from stand_ins.stored import as_stored

from fnirs_bci import UserError, load_config
from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.config.language import LANGUAGES, TEMPLATE
from fnirs_bci.config.loading import preset_names
from fnirs_bci.gui.subject.painting.canvas import Canvas, Look, without_a_font
from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.messages.hangul import composed, letters_of
from fnirs_bci.protocol.scenes import Choice, Message, Offers
from fnirs_bci.protocol.words import Words
from fnirs_bci.store import events as ev

BRIEF = {
    "calibration_trials_per_class": 5,
    "trials_per_class": 1,
    "n_questions": 2,
    "n_trials": 4,
    "most_choices": 4,
    "blocks": 1,
    "switch_trials": 4,
    "calibration_rest_s": 40,
    "rest_s": 6,
    "timeout_s": 40,
}
SHIPPED = sorted(path.stem for path in LANGUAGES.glob("*.po"))


def vocabulary(texts):
    return {
        w.casefold()
        for text in texts
        for w in re.findall(r"[^\W\d_]{2,}", re.sub(r"{\w+}", "", text))
    }


def foreign_words(texts, language):
    """Those that its catalogue does not have."""
    return vocabulary(texts) - vocabulary_of(language)


@cache
def vocabulary_of(language):
    return vocabulary(entry.msgstr for entry in polib.pofile(LANGUAGES / f"{language}.po"))


@pytest.fixture
def screen(qtbot, monkeypatch):
    """With the largest text. It keeps each text that it draws, and each that it cannot."""
    qtbot.addWidget(widget := SubjectScreen())
    widget.resize(1366, 768)
    widget.look = Look(ScreenSettings(text_size=2, high_contrast=True))
    widget.texts, widget.troubles, draw = {}, [], Canvas.text
    widget.unreadable.connect(widget.troubles.append)

    def noting(canvas, text, box, *arguments):
        widget.texts[text] = box
        draw(canvas, text, box, *arguments)

    monkeypatch.setattr(Canvas, "text", noting)
    return widget


def draw_each_scene(screen, events):
    seen = set()
    for event in events:
        screen.follow(event)
        if (
            isinstance(event, ev.SceneShown | ev.SignalChanged)
            and (key := re.sub(r"\d", "", str(as_stored(event)))) not in seen
        ):
            seen.add(key)
            screen.grab()


@pytest.mark.slow
@pytest.mark.parametrize("language", ["de_DE", "ko_KR"])
@pytest.mark.parametrize("preset", preset_names())
def test_no_english_is_seen_or_heard(screen, tmp_path, preset, language):
    known = load_config(preset).protocol.model_dump()
    overrides = [f"protocol.{k}={v}" for k, v in BRIEF.items() if known.get(k, 0) != 0]
    overrides += [f"screen.language={language}", "screen.speech=true", "screen.break_every_min=3"]
    overrides += ["sim.response_um=3", "output.report=false", "screen.instructions=timed"]
    if not preset.startswith(("initial-dip", "hybrid", "ssvep")):
        overrides += [small_cap(tmp_path), "sim.rate_hz=4"]
    result, heard = heard_in(fast_session(tmp_path, preset, overrides, tick_s=20))
    draw_each_scene(screen, result.stored.events)
    spoken = [text for text in heard if not text.startswith("(")]
    assert (result.ending, screen.troubles) == ("completed", [])
    assert len(screen.texts) > 6 < len(spoken)
    assert foreign_words([*screen.texts, *spoken], language[:2]) == set()
    labels = {trial.label for trial in result.stored.all_of(ev.CueGiven)} - {None}
    assert labels <= {*load_config(preset).paradigm_type.activities, "rest", "8", "13"}


@pytest.mark.parametrize("language", SHIPPED)
def test_nor_with_another_programs_cues(screen, tmp_path, language):
    source = str(write_snirf(tmp_path / "a.snirf", *blocks()))
    settings = [f"screen.language={language}", "protocol.calibration_trials_per_class=4"]
    result, heard = heard_in(fast_session(tmp_path, overrides=settings, source=source))
    draw_each_scene(screen, result.stored.events)
    assert foreign_words([*screen.texts, *(t for t in heard if t[0] != "(")], language) == set()


@pytest.mark.slow
def test_the_template_has_every_word_and_the_catalogues_translate_them_all():
    wanted = [e.msgid for e in runpy.run_path(str(ROOT / "docs/make_template.py"))["template"]()]
    assert [entry.msgid for entry in polib.pofile(TEMPLATE)] == wanted, "run that script"
    assert SHIPPED == ["de", "ko"]
    for language in SHIPPED:
        assert [*load_config("scan", [f"screen.language={language}"]).words.translations] == wanted
        assert (
            "not checked by a native speaker" in polib.pofile(LANGUAGES / f"{language}.po").header
        )
    english = {
        "the",
        "you",
        "your",
        "of",
        "is",
        "to",
        "and",
        "yes",
        "no",
        "rest",
        "now",
        "question",
    }
    assert foreign_words(english, "de") == foreign_words(english, "ko") == english


@pytest.mark.parametrize(("language", "text"), [("de", "Süß"), ("ko", "닭 왔어")])
@pytest.mark.slow
def test_the_board_spells_in_its_alphabet(tmp_path, language, text):
    settings = [small_cap(tmp_path), "sim.response_um=3", "sim.rate_hz=2", "protocol.checks=false"]
    settings += [f"screen.language={language}", f"protocol.copy_text={text}"]
    assert fast_session(tmp_path, "board", settings, tick_s=20).run().results.text == text


def test_every_korean_syllable_can_be_spelt():
    alphabet = {
        *load_config("board", ["screen.language=ko"]).words.translations[
            "E T A O I N S H R D L C U M W F G Y P B V K J X Q Z"
        ]
    }
    text = "".join(map(chr, range(0xAC00, 0xD7A4))) + " ok"
    assert {*letters_of(text)} - alphabet == {"o", "k"}
    assert composed("".join(letters_of(text))) == text


def own_language(*entries, language="fr"):
    lines = [f'msgid ""\nmsgstr "Language: {language}\\n"', *entries]
    Path("own.po").write_text("\n\n".join(lines), encoding="utf-8")
    return ["screen.language_file=own.po"]


def test_a_lab_adds_a_language_with_one_file(cli, caplog):
    settings = own_language('msgid "Yes"\nmsgstr "Oui"', '#, fuzzy\nmsgid "No"\nmsgstr "Nom"')
    settings += ["protocol.n_questions=1", "protocol.calibration_trials_per_class=3"]
    stored = fast_session(Path("out"), "scan", settings).run().stored
    scenes = (event.scene for event in stored.all_of(ev.SceneShown))
    assert {scene.options for scene in scenes if hasattr(scene, "options")} == {("Oui", "No")}
    assert stored.all_of(ev.Started)[0].language == "fr"
    assert "Those stay in English" in caplog.text


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('msgid "Next: {answer}"\nmsgstr "Puis: {réponse}"', "It needs: {answer}"),
        ('msgid "Yes"\nmsgstr "Dis "oui""', "line 5"),
        ('msgid "Yes"\nmsgstr "Oui', "line 5"),
        ('msgid "Yes"\nmsgstr "No"', "the same word"),
    ],
)
def test_a_mistake_in_that_file_is_named(cli, entry, words):
    with pytest.raises(UserError, match=re.escape(words)):
        load_config("scan", own_language(entry)).new_paradigm(0)


@pytest.mark.parametrize("name", ["de", "DE", "de-AT", "de_DE.UTF-8", "German", "Deutsch"])
def test_a_language_has_many_spellings(name):
    assert load_config("scan", [f"screen.language={name}"]).words("Yes") == "Ja"


def test_a_language_without_words_still_chooses_the_voice(cli):
    flags = ("--set", "screen.language=fr_FR", "--set", "protocol.n_trials=2")
    assert "stay in English" in cli.ok("run", "bar-strategy", "--headless", "--fast", *flags).err


def test_a_script_without_a_font_is_refused_or_reported(cli, screen):
    unknown = "\U00016f00"  # Miao
    (setting,) = own_language(f'msgid "Yes"\nmsgstr "{unknown}"')
    if not without_a_font(unknown):
        pytest.skip("this computer has a font for it")
    assert "No font" in cli.error("run", "scan", "--fast", "--set", setting)
    draw_each_scene(screen, [ev.SceneShown(Message(f"A {unknown}?", "Fine"))])
    assert screen.troubles == [f"A {unknown}?"]


def test_right_to_left_options_begin_on_the_right_and_can_be_clicked_there(screen, qtbot):
    screen.look, replies = Look(ScreenSettings(area="left"), Words("he_IL")), []
    screen.ordered.connect(replies.append)
    draw_each_scene(screen, [ev.SceneShown(Offers("?", ("first", "second")))])
    assert screen.texts["second"].right() < screen.texts["first"].left()
    draw_each_scene(screen, [ev.SceneShown(Choice("?", ("yes", "no")))])
    assert screen.texts["No"].right() < screen.texts["Yes"].left()
    assert max(box.right() for box in screen.texts.values()) <= 1366 / 2
    for place in (screen.texts["Yes"].center().toPoint(), QPoint(1000, 570)):
        qtbot.mouseClick(screen, Qt.MouseButton.LeftButton, pos=place)
    assert replies == [ev.Choose("yes")]
