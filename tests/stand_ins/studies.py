"""Small studies."""

from fnirs_bci import load_config
from fnirs_bci.live.session import Session
from fnirs_bci.streams.clock import VirtualClock
from fnirs_bci.study.enrolment import enrol
from fnirs_bci.study.folder import Study
from stand_ins.tables import FEEDBACK, table

TRANSFER = FEEDBACK | {"name": "transfer", "feedback": "none", "repeats": 1}
BLOCKS = ("blocks", [*table(FEEDBACK, TRANSFER), "features.pairs=[1, 2, 3]"])
BAR = (
    "bar",
    [
        *("protocol.n_trials=6", "protocol.calibration_trials_per_class=3"),
        *("sim.rate_hz=4", "output.report=false"),
    ],
)
SEED = 4  # whose first participant is in the sham group


def make_study(folder, protocol, n_participants, n_visits, has_sham=True):
    config = load_config(*protocol)
    return Study.create(folder, config, n_participants, n_visits, has_sham=has_sham, seed=SEED)


def visit_session(study, code, seed=1, overrides=(), visit=None):
    config = study.config(overrides)
    enrolment = enrol(study, config, code, "sim", visit)
    return Session(config, seed=seed, clock=VirtualClock(10), enrolment=enrolment)


def run_visit(study, code, **arguments):
    return visit_session(study, code, **arguments).run()
