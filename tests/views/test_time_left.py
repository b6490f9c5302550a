from fnirs_bci.store import events as ev
from fnirs_bci.views.time_left import TimeLeft


def test_each_phase_has_its_own_time_and_a_pause_takes_none():
    left = TimeLeft(duration_s=3000, online_s=1800)
    left.follow(ev.PhaseEntered("calibration", time_s=0))
    assert left.words(300) == "Practice: 15 min left; then 30 min online"
    left.follow(ev.PhaseEntered("online", time_s=420))  # sooner than planned
    assert left.words(1020) == "Online: 20 min left"
    for time_s, name in ((1020, "paused"), (2000, "online")):
        left.follow(ev.PhaseEntered(name, time_s=time_s))
    for time_s, order in ((2060, ev.Pause), (2660, ev.Resume)):
        left.follow(order(time_s=time_s))
    assert (left.words(2660), left.words(4000)) == (
        "Online: 19 min left",
        "Online: longer than planned",
    )


def test_a_recordings_time_is_not_called_the_phases():
    left = TimeLeft(duration_s=600)
    left.follow(ev.PhaseEntered("calibration", time_s=0))
    assert left.words(120) == "Practice. The recording has 8 min left"
