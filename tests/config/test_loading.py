import runpy
from pathlib import Path

import pytest
from stand_ins.paths import ROOT

from fnirs_bci import UserError, load_config
from fnirs_bci.config.loading import preset_names


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_is_valid_and_says_what_it_does(name):
    assert load_config(name).core.description


def test_a_file_builds_on_its_preset_and_set_builds_on_both(tmp_path):
    path = tmp_path / "lab.toml"
    path.write_text('preset = "yes-no-published"\n[chain]\norder = 2\n[input]\nmontage = "cap.csv"')
    core = load_config(path, ["chain.dpf=[7.15, 5]", "classifier.kind=lda"]).core
    assert (core.chain.lowpass_hz, core.chain.order, core.chain.dpf) == (0.6, 2, (7.15, 5))
    assert (core.classifier.kind, core.input.montage) == ("lda", tmp_path / "cap.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_notepad_saves_it(tmp_path, encoding):
    path = tmp_path / "lab.toml"
    path.write_bytes('[protocol]\r\nquestions = ["Müde?"]\r\n'.encode(encoding))
    assert load_config(path).protocol.questions == ("Müde?",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[chain]\nlowpas_hz = 1", ["'chain.lowpas_hz'", "Did you mean 'lowpass_hz'"]),
        ("[chian]\norder = 1", ["'chian'", "Did you mean 'chain'"]),
        ("lowpass_hz = 1", ["Did you mean 'chain.lowpass_hz'"]),
        ("[protocol]\nrest = 1", ["'protocol.rest'", "Did you mean 'rest_s'"]),
        ("[sim]\nrate = 1", ["'sim.rate'", "Did you mean 'rate_hz'"]),
        ("[classifier]\nkind = 'smv'", ["'classifier.kind'", "Did you mean 'svm'"]),
        ("[features]\nmeasures = ['slop']", ["'features.measures'", "Did you mean 'slope'"]),
        ("[chain]\norder = 0", ["'chain.order'", "greater than or equal to 1"]),
        ("[chain]\nlowpass_hz = nan", ["'chain.lowpass_hz'", "finite"]),
        ("[chain]\nhighpass_hz = 0.5", ["highpass_hz must be below lowpass_hz"]),
        ("[features]\nwindow_s = [8, 2]", ["window_s must end after it starts"]),
        ("chain = 3", ["'chain'", "table"]),
        ("paradigm = 'yesno'", ["Did you mean 'yes-no'"]),
        ("paradigm = [1]", ["'paradigm'"]),
        ("preset = 'yes_no'", ["Did you mean 'yes-no'"]),
        ("version = 2", ["Upgrade"]),
        ("[chain\n", ["line 1"]),
    ],
)
def test_a_mistake_names_the_file_the_key_and_what_was_meant(tmp_path, text, words):
    path = Path(tmp_path, "lab.toml")
    path.write_text(text, encoding="utf-8")
    with pytest.raises(UserError) as error:
        load_config(path)
    for expected in ["lab.toml", *words]:
        assert expected in str(error.value)


def test_the_manual_lists_every_setting_as_it_is():
    script = runpy.run_path(str(ROOT / "docs/make_configuration.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run that script"
    assert "| None |" not in script["page"]()
