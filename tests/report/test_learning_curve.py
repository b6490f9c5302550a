import re

import pytest
from stand_ins.made_up import fast_session

from fnirs_bci import load_model
from fnirs_bci.report.pages import write_reports

SCAN = ["protocol.calibration_trials_per_class=8", "protocol.checks=false", "sim.rate_hz=2"]


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    """A good visit, and one that ended with its failed practice."""
    out = tmp_path_factory.mktemp("visits")
    good = fast_session(out, "scan", [*SCAN, "protocol.n_questions=3", "sim.response_um=1"]).run()
    failed = fast_session(out, "scan", [*SCAN, "protocol.n_questions=0"], source="sim:null").run()
    *pages, curve = write_reports([good.folder, failed.folder])
    rows = curve.read_text(encoding="utf-8").split("<tr>")[2:]
    return pages[0].read_text(encoding="utf-8"), rows, failed.folder


def shares_in(text):
    return re.findall(r"(\d+\.\d)\s*%", text)


def test_a_visit_whose_calibration_failed_has_its_point(visits):
    _, (good, failed), folder = visits
    held_out = load_model(folder).held_out
    expected = [f"{100 * x:.1f}" for x in (held_out.balanced_accuracy, held_out.chance_limit)]
    assert shares_in(failed) == expected
    assert ("calibration failed" in good, "calibration failed" in failed) == (False, True)


def test_the_curve_has_the_figures_of_the_sessions_own_report(visits):
    page, (good, _), _ = visits
    own = re.search(r"Single windows.*?</p>", page, re.DOTALL)[0]
    assert shares_in(good) == shares_in(own) != []
