"""`fnirs-bci doctor`."""

import json

from fnirs_bci.cli import options
from fnirs_bci.gui.display import display_problem

_HEADINGS = {"versions": "Versions", "sources": "Sources found", "missing": "Missing"}


def doctor(overrides: options.Overrides = None, as_json: options.Json = False) -> None:
    """List versions, the devices found, and how to install what is missing."""
    from fnirs_bci.cli.installation import examine

    findings = examine(options.configure("yes-no", overrides))
    if problem := display_problem():
        findings["missing"]["screen"] = problem
    if as_json:
        print(json.dumps(findings))
        return
    for key, heading in _HEADINGS.items():
        print(heading)
        rows = findings[key] or {"none": ""}
        width = max(map(len, rows))
        for name, text in rows.items():
            print(f"  {name:<{width}}  {text}".rstrip())
