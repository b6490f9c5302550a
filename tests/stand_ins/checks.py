import contextlib
import warnings
from pathlib import Path


def assert_valid_snirf(path):
    path = Path(path).absolute()
    # The validator leaves a log in the current folder.
    with warnings.catch_warnings(), contextlib.chdir(path.parent):
        warnings.simplefilter("ignore")
        import snirf

        result = snirf.validateSnirf(str(path))
    assert [(issue.location, issue.name) for issue in result.errors + result.warnings] == []
