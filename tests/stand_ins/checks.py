import contextlib
import json
import os
import shutil
import subprocess
import sys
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


def assert_valid_bids(root):
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    env = {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
    reply = subprocess.run([validator, root, "--json"], capture_output=True, env=env)
    issues = json.loads(reply.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
