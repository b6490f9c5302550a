import subprocess
import sys
from pathlib import Path

import pytest
from stand_ins.made_up import blocks, write_snirf

FAST = ("--headless", "--fast")


@pytest.fixture
def trained(cli):
    write_snirf("run.snirf", *blocks())
    cli.ok("train", "run.snirf", "--model", "model.json", "--window", 2, 8)


def test_info(cli, trained):
    facts = cli.json("info", "run.snirf")
    assert facts.pop("distance_mm") == pytest.approx([30, 30])
    assert (
        facts.items()
        >= {
            "kind": "intensity",
            "sample_rate_hz": 10,
            "n_samples": 3350,
            "n_pairs": 3,
            "wavelengths_nm": [760, 850],
            "events": {"rest": 8, "task": 8},
        }.items()
    )
    assert "8 of 'task'" in cli.ok("info", "run.snirf").out


@pytest.mark.slow
def test_an_accuracy_never_stands_without_its_chance_limit(cli, trained):
    assert "100.0% of 16 trials. Chance limit 81.2%" in cli.ok("evaluate", "run.snirf").out
    assert "(simulated)" in cli.ok("demo", "--headless").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("info", "absent.snirf"), "There is no file absent.snirf"),
        (("info", "half.snirf"), "half.snirf is damaged"),
        (("evaluate", "empty.snirf"), "empty.snirf is"),
        (("run", "yes-no", "--source", "absent.snirf", *FAST), "no file or source 'absent.snirf'"),
        (("run", "yes-no", "--source", "sim:nul", *FAST), "sim:null"),
        (("run", "yesno", *FAST), "Did you mean 'yes-no'?"),
        (("run", "lab.toml", *FAST), "no configuration file lab.toml"),
        (("run", "yes-no", "--set", "order", *FAST), "KEY=VALUE"),
        (("run", "yes-no", "--source", "lsl", *FAST), "Leave out --fast"),
        (("run", "yes-no", "--model", "model.json", *FAST), "3 pairs against 12"),
        (("run", "yes-no", "--source", "run.snirf", *FAST), "Too few trials"),
        (("run", "yes-no", "--out", "run.snirf/x", *FAST), "Cannot write"),
        (("evaluate", "wide.snirf", "--model", "model.json"), "a montage different from"),
        (("evaluate", "run.snirf", "--model", "absent.json"), "Cannot read the model"),
        (("evaluate", "run.snirf", "--model", "run.snirf"), "not JSON"),
        (("evaluate", "run.snirf", "--model", "model.json", "--window", 0, 5), "2 to 8 s"),
        (("train", "run.snirf", "wide.snirf", "--model", "m.json"), "different montages"),
        (("train", "few.snirf", "--model", "m.json"), "Too few trials of class 'task': 2"),
        (("evaluate", "few.snirf"), "Too few trials of class 'task'"),
        (("train", "run.snirf", "--model", "m.json", "--classes", "tsak,rest"), "mean 'task'"),
        (("train", "run.snirf", "--model", "wide.snirf"), "is not a model"),
        (("replay", "."), "is not a session"),
    ],
)
def test_a_mistake_gives_one_clear_error_and_leaves_nothing_behind(cli, trained, arguments, words):
    write_snirf("wide.snirf", *blocks(n_pairs=5))
    write_snirf("few.snirf", *blocks(n_trials=4))
    Path("half.snirf").write_bytes(Path("run.snirf").read_bytes()[:50_000])
    Path("empty.snirf").touch()
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in cli.error(*arguments)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_without_a_display_run_says_so_and_the_demo_goes_on(cli, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "--headless" in cli.error("run", "yes-no")
    assert cli.json("demo")["results"]["questions"]


def test_help_loads_no_numerical_library():
    script = "import sys, fnirs_bci.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
