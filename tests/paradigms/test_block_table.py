from itertools import groupby

import pytest
from stand_ins.made_up import PICTURE
from stand_ins.tables import FEEDBACK, LOCALISER, table

from fnirs_bci import UserError, load_config
from fnirs_bci.config.relevance import idle_settings
from fnirs_bci.protocol.instructions import Block, Brief, Rate, Show
from fnirs_bci.protocol.scenes import Basket, Fixation, Picture, Thermometer


def rehearsed(overrides, kind, seed=0, name="blocks"):
    instructions = load_config(name, overrides).new_paradigm(seed).rehearsal(calibrating=False)
    return [each for each in instructions if isinstance(each, kind)]


def test_the_preset_is_a_localiser_two_feedback_runs_and_a_transfer_run():
    blocks = rehearsed([], Block)
    kinds = [(key, len([*each])) for key, each in groupby((b.seconds, b.feedback) for b in blocks)]
    assert kinds == [((12, False), 10), ((30, True), 16), ((30, False), 8)]
    assert {(b.label, b.scene.target) for b in blocks if b.feedback} == {
        ("up", 0.5),
        ("down", -0.5),
    }
    assert len(rehearsed([], Rate)) == 3
    assert [b.seconds for b in rehearsed([], Brief) if b.scene.heading == "Break"] == [30, 30]


def test_orders_and_jitter():
    def labels(order, seed):
        run = FEEDBACK | {"order": order, "repeats": 10}
        return [block.label for block in rehearsed(table(run), Block, seed)]

    def longest(order):
        return max(len([*same]) for seed in range(5) for _, same in groupby(labels(order, seed)))

    assert labels("fixed", 0) == ["up", "down"] * 10
    assert longest("balanced") == 2 < longest("shuffled")
    assert labels("balanced", 0) != labels("balanced", 1)
    assert labels("shuffled", 0).count("up") == 10
    rests_s = [s.seconds for s in rehearsed(table(FEEDBACK), Show) if s.scene == Fixation()]
    assert len({*rests_s}) == 4
    assert 14 <= min(rests_s) < max(rests_s) <= 18


def test_a_file_has_its_own_rows_and_its_pictures_lie_beside_it(tmp_path):
    (tmp_path / "hand.svg").write_bytes(PICTURE)
    (tmp_path / "mine.toml").write_text(
        'preset = "blocks"\n[[protocol.conditions]]\nname = "look"\npicture = "hand.svg"\n'
        'block_s = 7\n[[protocol.runs]]\nname = "only"\nconditions = "look"\nrest_s = 12\n'
    )
    blocks = rehearsed(["protocol.runs.1.repeats=2"], Block, name=tmp_path / "mine.toml")
    assert [(type(block.scene), block.seconds) for block in blocks] == [(Picture, 7)] * 2


@pytest.mark.parametrize(("display", "scene"), [("thermometer", Thermometer), ("basket", Basket)])
def test_the_display_is_a_setting(display, scene):
    blocks = rehearsed([*table(FEEDBACK), f"protocol.display={display}"], Block)
    assert {type(block.scene) for block in blocks} == {scene}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["protocol.runs.3.block_s=long"], "'protocol.runs.3.block_s' cannot be 'long'"),
        (["protocol.runs.2.blok_s=3"], "'protocol.runs.2.blok_s'. Did you mean 'block_s'"),
        (["protocol.runs.9.block_s=3"], "no row 9. Give a number from 1 to 4"),
        (["protocol.conditions.2.direction=upp"], "conditions.2.direction.*Did you mean 'up'"),
        (["protocol.runs.2.conditions=['up', 'dwon']"], "run 2 .'feedback 1'.*mean 'down'"),
        (["protocol.runs.4.rest_s=[30, 20]"], "runs.4.rest_s.*shortest and then the longest"),
        (["protocol.runs.4.rest_s='15 to 20'"], "runs.4.rest_s.*a list such as"),
        (["protocol.runs.2.conditions=['sing']"], "'sing'.*Add it, or correct the run"),
        (["protocol.runs.4.rest_s=5"], "run 4 .*rest of 5 s, and the baseline takes 10"),
        (["protocol.runs.3.name='Feedback 1'"], "run 3 repeats the name"),
        (table(FEEDBACK, LOCALISER), "run 2 .*must end before any feedback"),
        (["protocol.contrast=['task', 'up']"], "run 1 .*lacks 'up'"),
        (["protocol.display=basket", "protocol.conditions.2.direction=none"], "needs a direction"),
        (["protocol.conditions.2.picture=none.png"], "Condition 2 .'up'.: Cannot read"),
        (["protocol.conditions.3.sound=none.wav"], "Condition 3 .'down'.: there is no sound"),
    ],
)
def test_a_mistake_is_named_by_its_place(overrides, words):
    with pytest.raises(UserError, match=words):
        load_config("blocks", overrides).new_paradigm(0)


def test_a_classifiers_settings_are_said_to_do_nothing():
    (warning,) = idle_settings(load_config("blocks", ["feedback.gain_per_um=2"]), "sim")
    assert "trains no classifier" in warning
