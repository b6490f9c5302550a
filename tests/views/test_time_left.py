from fnirs_bci.store.events import Event
from fnirs_bci.views.time_left import TimeLeft


def test_each_phase_has_its_own_time_and_a_pause_takes_none():
    left = TimeLeft(duration_s=3000, online_s=1800)
    left.follow(Event(0, "phase", {"name": "calibration"}))
    assert left.words(300) == "Practice: 15 min left; then 30 min online"
    left.follow(Event(420, "phase", {"name": "online"}))  # sooner than planned
    assert left.words(1020) == "Online: 20 min left"
    for time_s, name in ((1020, "paused"), (2000, "online")):
        left.follow(Event(time_s, "phase", {"name": name}))
    for time_s, order in ((2060, "pause"), (2660, "resume")):
        left.follow(Event(time_s, "order", {"order": order}))
    assert (left.words(2660), left.words(4000)) == (
        "Online: 19 min left",
        "Online: longer than planned",
    )


def test_a_recordings_time_is_not_called_the_phases():
    left = TimeLeft(duration_s=600)
    left.follow(Event(0, "phase", {"name": "calibration"}))
    assert left.words(120) == "Practice. The recording has 8 min left"
