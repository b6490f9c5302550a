"""What a subject who cannot see a scene needs to hear."""

import re

from fnirs_bci.protocol.scenes import (
    Answer,
    Arrow,
    Bar,
    Basket,
    Briefing,
    Choice,
    Gaze,
    Hand,
    Keys,
    Message,
    Offers,
    Options,
    Picture,
    Scene,
)
from fnirs_bci.protocol.words import Words

_SUBTRACTION = re.compile(r"(\d+) \N{MINUS SIGN} (\d+)")


def sentences_of(scene: Scene, words: Words) -> list[str]:
    """List a scene's sentences. A question is a single one, so that a recording can replace it."""
    return [sentence for sentence in _sentences(scene, words) if sentence]


def pronounced(sentence: str, words: Words) -> str:
    """Rewrite a sentence for voices, which skip a minus sign."""
    sentence = _SUBTRACTION.sub(lambda n: words("{a} minus {b}", a=n[1], b=n[2]), sentence)
    return " ".join(sentence.split())


def _sentences(scene: Scene, words: Words) -> list[str]:
    match scene:
        case Message() | Options() | Offers() | Choice() | Answer() | Keys() if (
            scene.spoken is not None
        ):
            return scene.spoken.splitlines()
        case Message():
            return [scene.heading, scene.text, *scene.caption.splitlines()]
        case Briefing():
            return [scene.heading, scene.text]
        case Answer():  # a bare "Yes" would sound like an option on offer
            return [words("Result: {answer}", answer=scene.text)]
        case Choice(chosen=None):
            ends = zip(scene.options[:: len(scene.options) - 1 or 1], scene.ends, strict=False)
            return [scene.heading, scene.question, *map(": ".join, ends)]
        case Options():
            return [scene.heading, scene.question, *_with_key(scene)]
        case Offers(stage="question"):
            listed = [words("The answers are:"), *scene.options]
            return [scene.heading, scene.question, *listed, scene.caption]
        case Offers(stage="next") if scene.working:
            return [*scene.before, _both_sides(scene, words)]
        case Offers(stage="next"):  # a window itself has only its beeps
            return [*scene.before, scene.current or ""]
        case Gaze() | Arrow() | Bar() | Picture() | Basket(hit=None):
            return [scene.caption]
        case Basket():
            return [scene.caption, scene.score]
        case Hand():
            return [scene.halt or scene.instruction(words)]
    return []


def _both_sides(scene: Offers, words: Words) -> str:
    """Name both sides in an order that the coin does not change, since a word alone can stir."""
    sides: dict[str, list[str]] = {}
    for option, mark in zip(scene.options, scene.marks(words), strict=True):
        sides.setdefault(mark, []).append(option)
    return " ".join(f"{', '.join(options)}: {mark}." for mark, options in sides.items())


def _with_key(scene: Options) -> list[str]:
    named = [": ".join([k, *scene.options[n : n + 1]]) for n, k in enumerate("ABCD")]
    return [f"{name}. {task}" for name, task in zip(named, scene.key, strict=False)]
