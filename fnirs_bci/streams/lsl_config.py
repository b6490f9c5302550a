"""liblsl's configuration: this computer alone, unless the settings or a lab's own file say more.

liblsl multicasts if it cannot read its configuration. So a lab's file is checked here, and liblsl
is given only what has been written again from it.
"""

import configparser
import ipaddress
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from fnirs_bci.errors import UserError

log = logging.getLogger(__name__)

Scope = Literal["machine", "lab"]
Sections = dict[str, dict[str, str]]

LOOPBACK = "127.0.0.1"
_HERE = f"{{{LOOPBACK}}}"
_BY_SCOPE: dict[Scope, Sections] = {
    "machine": {
        "ports": {"IPv6": "disable"},
        "multicast": {
            "ResolveScope": "machine",
            "ListenAddress": LOOPBACK,
            "MachineAddresses": _HERE,
            "AddressesOverride": _HERE,
            "Interfaces": _HERE,
            "TTLOverride": "0",
        },
        "lab": {"KnownPeers": _HERE},
    },
    "lab": {"multicast": {"ResolveScope": "site"}},
}
_VALID = {  # the values at which liblsl would give up the whole file
    "ResolveScope": "machine|link|site|organization|global",
    "IPv6": "disabled?|allow(ed)?|forced?",
    "level": r"-[123]|\d",
    "MulticastPort|BasePort|PortRange|TTLOverride": r"-?\d{1,5}",
    r"\w*Addresses\w*|Interfaces|KnownPeers": r"\{[^{}]*\}",
}


def lab_file() -> Path | None:
    """Return the first configuration file that liblsl itself would find, or None."""
    named = os.environ.get("LSLAPICFG")
    if named and not os.path.isfile(named):  # noqa: PTH113 - which never raises
        log.warning("LSLAPICFG names %s, which is not a file, and is ignored.", named)
    places = (named, "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    paths = (os.path.expanduser(place) for place in places if place)  # noqa: PTH111
    return next((Path(path) for path in paths if os.path.isfile(path)), None)  # noqa: PTH113


def configuration(scope: Scope, peers: Sequence[str] = (), file: Path | None = None) -> str:
    """Return the text of an `lsl_api.cfg`. What `file` sets outranks the scope."""
    own = _read(file) if file else {}
    sections = {"log": {"level": "-2"}, **_BY_SCOPE[scope]}
    if "ResolveScope" in own.get("multicast", {}) or "AddressesOverride" in own.get(
        "multicast", {}
    ):
        sections["multicast"] = {}  # or ours would confine theirs
    sections = {name: sections.get(name, {}) | own.get(name, {}) for name in sections | own}
    known = [*_members(sections.get("lab", {}).get("KnownPeers", "")), *peers]
    if known:
        listed = ", ".join(dict.fromkeys([LOOPBACK, *known]))
        sections.setdefault("lab", {})["KnownPeers"] = f"{{{listed}}}"
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in values.items())
        for name, values in sections.items()
    )


def _members(listed: str) -> list[str]:
    return [member for part in listed.strip("{}").split(",") if (member := part.strip())]


def _read(path: Path) -> Sections:
    parser = configparser.ConfigParser(inline_comment_prefixes=(";", "#"), interpolation=None)
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    try:
        data = path.read_bytes()
        text = data.decode(
            "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
        )
        parser.read_string("\n".join(line.strip() for line in text.splitlines()), path.name)
    except (OSError, configparser.Error) as error:
        raise _faulty(path, " ".join(str(error).split())) from None
    sections = {name: {k: v for k, v in parser[name].items() if v} for name in parser.sections()}
    for key, value in (item for values in sections.values() for item in values.items()):
        if not _is_valid(key, value):
            raise _faulty(path, f"{key} cannot be {value}")
    return sections


def _is_valid(key: str, value: str) -> bool:
    rule = next((rule for keys, rule in _VALID.items() if re.fullmatch(keys, key)), ".*")
    try:
        for address in _members(value) if re.search("Address|Interfaces", key) else ():
            ipaddress.ip_address(address)
    except ValueError:
        return False
    return re.fullmatch(rule, value) is not None


def _faulty(path: Path, fault: str) -> UserError:
    return UserError(f"The LSL configuration {path} cannot be used: {fault}. Correct it there.")
