import pytest

from fnirs_bci import load_config
from fnirs_bci.config.loading import preset_names
from fnirs_bci.config.relevance import idle_settings


@pytest.mark.parametrize(
    ("preset", "setting", "driver"),
    [
        ("arithmetic", "orthosis.port=COM3", "sim"),
        ("scan", "scanning.most_rounds=1", "sim"),
        ("scan", "scanning.most_windows=5", "sim"),
        ("scan", "sim.wave_period_s=20", "sim"),
        ("scan", "scanning.most_log_odds=0.2", "sim"),
        ("scan", "sim.response_um=2", "lsl"),
        ("scan", "switch.idle_off_s=10", "sim"),
        ("yes-no", "scanning.confidence=0.9", "sim"),
        ("yes-no", "protocol.check_every=2", "sim"),
        ("yes-no", "calibration.good_enough=0.9", "sim"),
        ("yes-no", "dip.early_s=2", "sim"),
        ("ssvep", "chain.lowpass_hz=0.1", "sim"),
    ],
)
def test_a_setting_that_can_do_nothing_is_named(preset, setting, driver):
    (warning,) = idle_settings(load_config(preset, [setting]), driver)
    assert setting.partition(".")[0] in warning


@pytest.mark.parametrize("driver", ["sim", "lsl", "file"])
def test_presets_and_settings_that_work_give_no_warning(driver):
    for preset in preset_names():
        assert idle_settings(load_config(preset, ["screen.sounds=true"]), driver) == []
    one_round = ["protocol.coins=false", "scanning.most_rounds=1", "scanning.confidence=0.8"]
    assert idle_settings(load_config("scan", one_round), driver) == []
    assert idle_settings(load_config("hybrid", ["orthosis.port=COM3"]), driver) == []


def test_a_session_warns_before_it_starts(cli):
    few = ("--set", "protocol.n_trials=0", "--set", "output.report=false")
    reply = cli.ok("run", "bar-strategy", "--headless", "--fast", *few, "--set", "orthosis.port=A")
    assert "Ignored: orthosis.port" in reply.err


def test_a_risk_that_no_coins_enforce_is_named():
    (warning,) = idle_settings(
        load_config("scan", ["scanning.risk=0.01", "protocol.coins=false"]), "sim"
    )
    assert "scanning.risk" in warning
