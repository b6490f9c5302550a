"""Open Board Format: one board (.obf), or an archive of linked boards with pictures (.obz).

Only the file itself is read. Addresses in it are never followed.
"""

import base64
import json
import logging
import posixpath
import zipfile
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.boards.item import ALPHABET, DEEPEST, STOP, Item, Way, sentence_of, ways_in
from fnirs_bci.files.boards.pictures import MOST_PICTURE_BYTES, picture_type
from fnirs_bci.files.output import replacing
from fnirs_bci.files.text import read_text

log = logging.getLogger(__name__)

Json = Mapping[str, Any]

_FORMAT, _MANIFEST = "open-board-0.1", "manifest.json"
_ACTION, _LETTERS = "ext_fnirs_bci_action", "ext_fnirs_bci_letters"
_MOST_ARCHIVE_BYTES = 1_000_000_000
_COLUMNS = 4
_AGAIN = "Export it again from the program that made it."


def is_open_board(path: Path) -> bool:
    if path.suffix.casefold() in (".obf", ".obz"):
        return True
    with suppress(OSError, ValueError, zipfile.BadZipFile), path.open("rb") as file:
        if (start := file.read(2000)).startswith(b"PK"):
            return any(name.endswith(".obf") for name in zipfile.ZipFile(file).namelist())
        return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and not start.startswith(
            b"{\\"
        )
    return False


def read_open_board(path: Path, encoding: str) -> list[Item]:
    try:
        if not zipfile.is_zipfile(path):
            return _Reader(path, lambda name: b"", {}).items(json.loads(read_text(path, encoding)))
        with zipfile.ZipFile(path) as archive:
            return _read_archive(path, archive)
    except json.JSONDecodeError as error:
        raise UserError(
            f"{path} is damaged, at line {error.lineno} of its JSON. {_AGAIN}"
        ) from None
    except (UserError, MemoryError):
        raise
    except Exception as error:  # of the archive, or JSON of another shape
        raise UserError(f"{path} is not a whole Open Board Format file. {_AGAIN}") from error


def _read_archive(path: Path, archive: zipfile.ZipFile) -> list[Item]:
    if sum(part.file_size for part in archive.infolist()) > _MOST_ARCHIVE_BYTES:
        raise UserError(f"{path} is larger than 1 GB when unpacked. Export fewer boards.")
    names = [name for name in archive.namelist() if "__MACOSX" not in name]
    manifests = [name for name in names if posixpath.basename(name) == _MANIFEST]
    folder = posixpath.dirname(min(manifests, key=len, default=""))  # if it was zipped by hand

    def content(name: str) -> bytes:
        with suppress(KeyError):
            return archive.read(posixpath.normpath(posixpath.join(folder, name.lstrip("/"))))
        return b""

    manifest = json.loads(content(_MANIFEST) or b"{}")
    boards = [name for name in names if name.endswith(".obf")]
    if not (root := manifest.get("root") or (boards[0] if len(boards) == 1 else "")):
        raise UserError(f"{path} does not say which of its boards is the first. {_AGAIN}")
    return _Reader(path, content, manifest.get("paths") or {}).items(
        json.loads(content(root)), root
    )


class _Reader:
    def __init__(self, path: Path, content: Callable[[str], bytes], paths: Json) -> None:
        self._path, self._content, self._paths = path, content, paths
        self._left_out: dict[str, list[str]] = {}  # labels, by what is said of them
        self._seen: set[str] = set()
        self._has_alphabet = False

    def items(self, root: Json, name: str = "") -> list[Item]:
        """Follow the links level by level, so that each board is placed once, and near the top."""
        top, self._seen = Item(""), {posixpath.normpath(name), f"id {root.get('id')}"}
        waiting = deque([(top, root, 1)])
        while waiting:
            parent, board, depth = waiting.popleft()
            images = {str(image.get("id")): image for image in board.get("images") or ()}
            for button in _buttons(board):
                item, linked = self._item(button, board, may_link=depth < DEEPEST)
                if item is not None:
                    item.picture = self._picture(images.get(str(button.get("image_id"))), item)
                    parent.children.append(item)
                    waiting += [(item, linked, depth + 1)] if linked else []
        for what, labels in self._left_out.items():
            log.warning("%s: %s: %s.", self._path, what, listing(labels, 5))
        return _tidied(top.children)

    def _item(self, button: Json, board: Json, *, may_link: bool) -> tuple[Item | None, Json]:
        strings = (board.get("strings") or {}).get(board.get("locale"), {})
        label, says = (
            " ".join(str(strings.get(button.get(key), button.get(key) or "")).split())
            for key in ("label", "vocalization")
        )
        label, action = label or says, str(button.get("action") or "")
        if link := button.get("load_board"):
            linked = self._linked(link, label) if may_link else {}
            label = label or str(link.get("name") or linked.get("name") or "…")
            return (Item(label) if linked else None), linked
        if button.get(_ACTION) in (ALPHABET, STOP):
            return Item(label, says, button[_ACTION], tuple(button.get(_LETTERS, ()))), {}
        if action.startswith("+") or action == ":space":  # a keyboard becomes our one speller
            had_one, self._has_alphabet = self._has_alphabet, True
            return (None if had_one else Item("ABC", action=ALPHABET)), {}
        if action.startswith(":") or says.startswith(":") or not label:
            self._leave_out("buttons that say nothing are left out", label or str(button.get("id")))
            return None, {}
        return Item(label, says or label), {}

    def _linked(self, link: Json, label: str) -> Json:
        known_as = f"id {link.get('id')}" if link.get("id") is not None else ""
        name = link.get("path") or self._paths.get("boards", {}).get(str(link.get("id")), "")
        if (posixpath.normpath(name) if name else known_as) in self._seen:
            return {}  # a way back, or a second way to one board
        if not name or not (content := self._content(name)):
            self._leave_out("links to boards that are not in the file are left out", label)
            return {}
        self._seen.add(posixpath.normpath(name))
        board: Json = json.loads(content)
        return board

    def _picture(self, image: Json | None, item: Item) -> bytes:
        if image is None:
            return b""
        name = image.get("path") or self._paths.get("images", {}).get(str(image.get("id")))
        kind, _, data = str(image.get("data") or "").partition(",")
        content = b""
        with suppress(ValueError):
            content = base64.b64decode(data) if kind.endswith("base64") else unquote_to_bytes(data)
        content = content or (self._content(name) if name else b"")
        if picture_type(content) and len(content) <= MOST_PICTURE_BYTES:
            return content
        self._leave_out("the file does not hold the pictures of", item.label)
        return b""

    def _leave_out(self, what: str, label: str) -> None:
        self._left_out.setdefault(what, []).append(label)


def _buttons(board: Json) -> list[Json]:
    """List the buttons that are shown, in reading order."""
    by_id = {str(button.get("id", n)): button for n, button in enumerate(board["buttons"])}
    grid = (board.get("grid") or {}).get("order") or ()
    order = [str(each) for row in grid for each in row if each is not None] or by_id
    return [by_id[n] for n in dict.fromkeys(order) if n in by_id and not by_id[n].get("hidden")]


def _tidied(items: Sequence[Item]) -> list[Item]:
    """Drop empty pages and repeated buttons, and tell apart buttons that share a label."""
    kept: dict[object, Item] = {}
    for item in items:
        item.children = _tidied(item.children)
        if [child.action for child in item.children] == [ALPHABET]:
            item.action, item.letters, item.children = ALPHABET, item.children[0].letters, []
        if item.children or item.says or item.action:
            kept.setdefault(item if item.children else (item.label, item.says, item.action), item)
    n_named = Counter(item.label.casefold() for item in kept.values())
    for item in kept.values():
        item.label = item.says if item.says and n_named[item.label.casefold()] > 1 else item.label
    return [*kept.values()]


def write_open_board(path: Path, items: Sequence[Item], locale: str) -> None:
    """Write a board as an .obz archive."""
    pages = [(Item("", children=[*items]),), *(way for way in ways_in(items) if way[-1].children)]
    names = {way[-1]: f"boards/{number}.obf" for number, way in enumerate(pages)}
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for way in pages:
            archive.writestr(names[way[-1]], json.dumps(_page(way, names, locale), indent=1))
        paths = {"boards": {name: name for name in names.values()}, "images": {}}
        manifest = {"format": _FORMAT, "root": names[pages[0][-1]], "paths": paths}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))


def _page(way: Way, names: Mapping[Item, str], locale: str) -> Json:
    page, above, buttons, images = way[-1], way if way[-1].label else (), [], []
    for number, item in enumerate(page.children):
        own_id = f"{names[page]}#{number}"
        button = {
            "vocalization": "" if item.children else sentence_of((*above, item)),
            "load_board": item.children and {"id": names[item], "path": names[item]},
            "image_id": item.picture and own_id,
            _ACTION: item.action,
            _LETTERS: item.letters,
        }
        buttons.append({"id": own_id, "label": item.label} | {k: v for k, v in button.items() if v})
        if item.picture:
            kind = f"image/{picture_type(item.picture)}"
            data = f"data:{kind};base64,{base64.b64encode(item.picture).decode()}"
            images.append({"id": own_id, "data": data, "content_type": kind})
    ids = [*(button["id"] for button in buttons), *[None] * (-len(buttons) % _COLUMNS)]
    order = [ids[first : first + _COLUMNS] for first in range(0, len(ids), _COLUMNS)]
    return {
        "format": _FORMAT,
        "id": names[page],
        "locale": locale,
        "name": page.label,
        "buttons": buttons,
        "images": images,
        "grid": {"rows": len(order), "columns": _COLUMNS, "order": order},
    }
