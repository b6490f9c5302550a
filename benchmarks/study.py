"""A simulated blind study of 20; the test's false alarms; and the report of 200 visits."""

import logging
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.live.session import Session
from fnirs_bci.offline.study.growth import Observation, growth
from fnirs_bci.offline.study.outcomes import read_visits
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.study.enrolment import enrol
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress
from fnirs_bci.study.randomisation import GROUPS

from .measure import Figure

_N_VISITS, _N_TABLES = 5, 200


def _false_alarms(slope_spread_um: float, missing_share: float) -> float:
    rng, p_values = np.random.default_rng(0), []
    for _ in range(_N_TABLES):
        rows = []
        for person in range(20):
            start_um, slope_um = rng.normal((0.4, 0.03), (0.2, slope_spread_um))
            for visit in np.flatnonzero(rng.random(_N_VISITS) >= missing_share).tolist():
                value_um = start_um + slope_um * visit + rng.normal(0, 0.15)
                rows.append(Observation(str(person), GROUPS[person % 2], visit + 1, value_um))
        test = growth(rows)
        assert test is not None
        p_values.append(test.effects[0].p_value)
    return 100 * float(np.mean(np.less(p_values, 0.05)))


def _simulate(folder: Path) -> Study:
    """Run the first 20 participants of 40. The virtual subjects are not told their groups."""
    config = load_config("blocks", ["output.report=false"])
    study = Study.create(folder, config, 40, _N_VISITS, has_sham=True, seed=1)
    for visit in range(_N_VISITS):
        for number, code in enumerate(study.codes[:20]):
            enrolment = enrol(study, config, code, "sim")
            seed, clock = 100 * visit + number, VirtualClock(10)
            Session(config, seed=seed, clock=clock, enrolment=enrolment).run()
    return study


def _copy_to_the_other_twenty(study: Study) -> None:
    for folder in [*study.sessions.iterdir()]:
        code = f"P{int(folder.name[1:3]) + 20}"
        leaving_out = shutil.ignore_patterns("*.snirf")
        copy = shutil.copytree(folder, folder.with_name(code + folder.name[3:]), ignore=leaving_out)
        text = (copy / "config.toml").read_text(encoding="utf-8")
        text = re.sub(r'subject = "P\d+"', f'subject = "{code}"', text)
        (copy / "config.toml").write_text(text, encoding="utf-8")


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    for words, case in {
        "all learn alike": (0.0, 0.0),
        "people learn at their own pace": (0.1, 0.0),
        "the same, a tenth of visits missing": (0.1, 0.1),
    }.items():
        yield Figure(
            f"significant without an effect: {words}", _false_alarms(*case), "%", at_most=8
        )
    with tempfile.TemporaryDirectory() as parent:
        study = _simulate(Path(parent, "study"))
        (progress := Progress(study)).unblind()
        outcomes, _ = read_visits(progress, study.folder / "results/bids", lambda *_: None)
        test = growth([point for each in outcomes for point in each.observed(each.own.main_um)])
        assert test is not None
        effect = test.effects[0]
        yield Figure("simulated study of 20: group by visit", effect.estimate_um, "µM", at_least=0)
        yield Figure("its p", effect.p_value, "", at_most=0.05)
        yield Figure("its Hedges' g", test.size.value or 0.0, "")
        _copy_to_the_other_twenty(study)
        began_s = time.perf_counter()
        command = [sys.executable, "-m", "fnirs_bci", "study", "report", str(study.folder)]
        subprocess.run(command, check=True, capture_output=True)
        yield Figure(
            "the report of 40 people, 5 visits each",
            time.perf_counter() - began_s,
            "s",
            at_most=180,
        )
        if sys.platform == "linux":  # it has two workers, none larger than the largest process
            import resource

            peak_mb = 3 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
            yield Figure("its memory, at most", peak_mb, "MB", at_most=2000)
