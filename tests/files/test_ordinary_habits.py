"""What people and their programs ordinarily write in tables."""

from pathlib import Path

import pytest
from stand_ins.made_up import save_workbook

from fnirs_bci import UserError, load_config, read_recording
from fnirs_bci.files.tables.questions_file import YES_NO, read_questions
from fnirs_bci.files.tables.scan_questions_file import read_scan_questions
from fnirs_bci.streams.input_settings import InputSettings

PLAIN = InputSettings()


def samples(time="time_s", bands=("HbO", "HbR"), blank="", labels=("task", "rest")):
    events = dict(zip((10, 30), labels, strict=True))
    rows = [f"{n / 5},{n % 3},{n % 4},{events.get(n, blank)}" for n in range(60)]
    return "\n".join([f"{time},S1-D1 {bands[0]} (uM),S1-D1 {bands[1]} (uM),event", *rows]) + "\n"


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


@pytest.mark.parametrize("blank", ["NA", "-", "null", "#N/A", "<NA>"])
def test_a_filler_for_an_empty_cell_is_no_class(cli, blank):
    saved("a.csv", samples(blank=blank))
    assert cli.json("info", "a.csv")["events"] == {"rest": 1, "task": 1}
    saved("a_events.csv", f"onset,trial_type\n1,go\n2,{blank}\n")
    assert cli.json("info", "a.csv")["events"] == {"go": 1}


def test_minus_beside_plus_is_a_class(cli):
    assert cli.json("info", saved("a.csv", samples(labels="+-")))["events"] == {"+": 1, "-": 1}


@pytest.mark.parametrize("prefix", ["Δ", "d", "delta", "Delta_"])
def test_a_change_of_haemoglobin_is_haemoglobin(cli, prefix):
    facts = cli.json("info", saved("a.csv", samples(bands=(f"{prefix}HbO", f"{prefix}HbR"))))
    assert (facts["n_pairs"], facts["chromophores"]) == (1, ["HbO", "HbR"])


def test_times_in_other_words_and_a_rate_that_contradicts_them(cli):
    saved("a.csv", samples("Zeit (s)"))
    assert cli.json("info", "a.csv")["sample_rate_hz"] == pytest.approx(5)
    assert "gives 5 Hz, but" in cli.ok("info", "a.csv", "--set", "input.rate_hz=10").err
    assert "Warning" not in cli.ok("info", "a.csv", "--set", "input.rate_hz=5").err
    rows = "".join(f"{n / 300},{n % 3},{n % 4}\n" for n in range(60))
    saved("b.csv", f"Time (min),760,850\n{rows}")
    assert cli.json("info", "b.csv")["sample_rate_hz"] == pytest.approx(5)
    saved("c.csv", "time,760,850\n10:00:00.0,1,2\n10:00:00.2,2,1\n")
    assert "input.rate_hz" in cli.error("info", "c.csv")


def test_events_on_a_sheet_behind_the_samples(cli):
    save_workbook("a.xlsx", Data=samples(), Events="onset,trial_type\n1,go\n5,go")
    assert cli.json("info", "a.xlsx", "--set", "input.events=a.xlsx")["events"] == {"go": 2}


def test_doubtful_events_are_reported(cli):
    assert (
        "'task' and 'Task'" in cli.ok("info", saved("a.csv", samples(labels=("task", "Task")))).err
    )
    saved("a_events.csv", "subject,onset_ms,duration,stim\nP01,1000,2000,1\nP01,5000,2000,2\n")
    assert "duration_ms" in cli.ok("info", "a.csv").err
    assert read_recording("a.csv").event_counts == {"1": 1, "2": 1}


def test_an_export_says_when_it_replaces_a_session(cli):
    export = "export", saved("a.csv", samples()), "--bids", "set", "--subject", "P1"
    assert ["replaces it" in cli.ok(*export).err for _ in range(2)] == [False, True]


def test_no_answer_and_no_option_is_shown_as_part_of_a_question(cli):
    saved("q.txt", "Is Paris in France? (yes)\nDo you like tea (black)?\n")
    assert [(q.text, q.answer) for q in read_questions(Path("q.txt"), YES_NO, False, PLAIN)] == [
        ("Is Paris in France?", "yes"),
        ("Do you like tea (black)?", None),
    ]
    with pytest.raises(UserError, match="use scan"):
        read_questions(saved("q.txt", "Cold?\nDrink? | Tea | Water\n"), YES_NO, False, PLAIN)


@pytest.mark.parametrize(
    "text", ["question,options\nA drink?,Tea | Water\n", "A drink: | Tea | Water\nCold?\n"]
)
def test_a_scans_options_are_not_lost(cli, text):
    assert read_scan_questions(saved("q.csv", text), PLAIN)[0].options == ("Tea", "Water")


def test_a_sheet_of_notes_is_not_asked(cli):
    save_workbook("q.xlsx", Notes="Do not edit", Second="Are you cold?\nAre you in pain?")
    assert len(read_scan_questions(Path("q.xlsx"), PLAIN)) == 2


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('preset = "scan"\nquestions_file = "q.txt"', "'protocol.questions_file'"),
        ('[screen]\npreset = "scan"', "above the first table"),
    ],
)
def test_a_key_in_the_wrong_table(cli, text, advice):
    with pytest.raises(UserError, match=advice):
        load_config(saved("a.toml", text))
