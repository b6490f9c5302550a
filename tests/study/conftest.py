import shutil

import pytest
from stand_ins.studies import BLOCKS, make_study, run_visit


@pytest.fixture(scope="session")
def six_done(tmp_path_factory):
    """A blind study of six, with two visits each. Tests take a copy."""
    study = make_study(tmp_path_factory.mktemp("done") / "study", BLOCKS, 6, 2)
    for visit in (1, 2):
        for number, code in enumerate(study.codes):
            run_visit(study, code, seed=10 * visit + number)
    return study.folder


@pytest.fixture
def six(six_done, tmp_path):
    return shutil.copytree(six_done, tmp_path / "study")
