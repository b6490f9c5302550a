from pathlib import Path
from types import SimpleNamespace

from fnirs_bci import load_config
from fnirs_bci.config import plugins
from fnirs_bci.plugin import ProtocolSettings, Settings
from fnirs_bci.processing.cleaning import lab_steps


class Pictures(ProtocolSettings):
    first: Path | None = None
    others: tuple[Path, ...] = ()
    name: str = ""


class Weights(Settings):
    file: Path


def test_a_plug_ins_paths_are_relative_to_the_file_that_names_them(tmp_path, monkeypatch):
    class Mine(plugins.paradigm_type("arithmetic", "")):
        settings_type = Pictures

    monkeypatch.setitem(
        plugins._registered("paradigms"), "mine", SimpleNamespace(load=lambda: Mine)
    )
    step = SimpleNamespace(load=lambda: SimpleNamespace(settings_type=Weights))
    monkeypatch.setattr(lab_steps, "_installed", lambda: {"weigh": step})
    (path := tmp_path / "mine.toml").write_text(
        'paradigm = "mine"\n[protocol]\nfirst = "a.png"\nothers = ["b.png"]\nname = "c.png"\n'
        '[cleaning.steps.weigh]\nfile = "w.npy"\n[input]\nmontage = "cap.csv"\n'
    )
    config = load_config(path)
    assert config.protocol == Pictures(
        first=tmp_path / "a.png", others=[tmp_path / "b.png"], name="c.png"
    )
    assert config.core.cleaning.steps == {"weigh": {"file": str(tmp_path / "w.npy")}}
    assert config.core.input.montage == tmp_path / "cap.csv"
    assert load_config(path, ["protocol.first=d.png"]).protocol.first == Path("d.png")


def test_the_earlier_name_for_neurofeedback_still_counts():
    class Old(plugins.paradigm_type("arithmetic", "")):
        recalibrates = False

    assert Old.is_neurofeedback
    assert not plugins.paradigm_type("bar", "").recalibrates
