"""Which Windows code page a text is in, where its words can tell."""

import re

_WESTERN = "cp1252"
_CODE_PAGES = (*(f"cp125{n}" for n in range(9)), "cp874", "cp932", "gb18030", "cp949", "big5hkscs")
_SIGNS_ALONE = re.compile(rb"(?<![\x80-\xff])[\xa0\xb0\xb2\xb5\xb7](?![\x80-\xff])")  # as in µM
_OTHER_SCRIPT = "[\u0370-\u1dff\u2e80-\U0002ffff]+"
# The detector's scores for a few words are all low, so only their ratios are used.
_WESTERN_SHARE, _RIVAL_SHARE, _LEAST_SCORE = 0.8, 0.75, 0.015
_LEAST_BYTES = 3


def likely_code_page(data: bytes) -> str | None:
    """Guess the code page; None if a rival is nearly as likely. Western wins a close contest."""
    import chardet

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
    if _SIGNS_ALONE.sub(b"", sample).isascii():
        return _WESTERN
    pages: dict[str, str] = {}  # by the text that they give, the most likely first
    scores: dict[str, float] = {}
    for guess in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    ):
        text = _decoded(data, guess["encoding"] or _WESTERN)
        if text and text not in pages and not _mixes_scripts(text):
            pages[text], scores[text] = guess["encoding"] or _WESTERN, guess["confidence"]
    if not pages:
        return None
    best, *rivals = scores.values()
    if scores.get(_decoded(data, _WESTERN), 0) >= _WESTERN_SHARE * best > 0:
        return _WESTERN
    is_clear = best >= _LEAST_SCORE and max(rivals, default=0) < _RIVAL_SHARE * best
    is_clear &= sum(byte > 127 for byte in sample) >= _LEAST_BYTES
    return next(iter(pages.values())) if is_clear else None


def _decoded(data: bytes, code_page: str) -> str:
    try:
        return data.decode(code_page)
    except UnicodeError:
        return ""


def _mixes_scripts(text: str) -> bool:
    """Tell whether words mix scripts, as when an accent is misread as Greek or Chinese."""
    runs = re.findall(f"([a-z]?){_OTHER_SCRIPT}([a-z]?)", text[:100_000])
    return sum(map(any, runs)) > len(runs) / 2
