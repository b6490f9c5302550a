"""Fills a template, in which users' text stays text, and writes the page."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.files.output import replacing
from fnirs_bci.views import transcript
from fnirs_bci.views.summary import chance_verdict

_pages = Environment(
    loader=PackageLoader("fnirs_bci.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_pages.globals.update(chance_verdict=chance_verdict, is_above=is_above, wording=transcript)
_pages.filters["percent"] = lambda share: "n/a" if share is None else f"{100 * share:.1f} %"
_pages.filters["fixed"] = lambda number: "n/a" if number is None else f"{number:.2f}"
_pages.filters["p_value"] = lambda p: "<\u00a00.001" if p < 0.001 else f"{p:.3f}"


def write_page(path: Path, template: str, **context: object) -> Path:
    page = _pages.get_template(template).render(context)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
    return path
