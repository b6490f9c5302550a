"""Lets the experimenter look at the localiser's pairs, and change them."""

import math

from fnirs_bci.errors import listing
from fnirs_bci.live.blocks.runner import BlockRunner
from fnirs_bci.live.cued.experimenter import ask_experimenter
from fnirs_bci.live.engine import SessionOver
from fnirs_bci.protocol.scenes import Message
from fnirs_bci.store.block_events import ChoosePairs, PairsTested
from fnirs_bci.store.block_results import NONE_RESPONDS
from fnirs_bci.store.events import Choose, ExperimenterAsked

GO_ON, REPEAT, END = "go on with these pairs", "repeat the localiser", "end the session"


def choose_pairs(runner: BlockRunner) -> bool:
    """Test the pairs and settle on some, or else return True: the localiser is to be repeated."""
    engine, tested = runner.engine, runner.test_pairs()
    pairs, choice = tested.best, None
    if engine.has_console:
        pairs, choice = _ask_in_console(runner, tested)
    elif engine.has_experimenter and not tested.any_responds:
        choice = ask_experimenter(engine, NONE_RESPONDS, (GO_ON, REPEAT, END), _patience_s(runner))
    if choice == REPEAT:
        return True
    runner.choose(pairs, "localiser" if {*pairs} == {*tested.best} else "experimenter")
    if choice == END:
        raise SessionOver("stopped")
    return False


def _patience_s(runner: BlockRunner) -> float:
    """Return the wait on the session's clock. An experimenter does not speed up with it."""
    return runner.settings.choose_s * getattr(runner.engine.clock, "speed", 1.0)


def _ask_in_console(runner: BlockRunner, tested: PairsTested) -> tuple[tuple[str, ...], str | None]:
    """Wait for a choice: only for a while, unless no pair responds or they are being changed."""
    engine, pairs = runner.engine, tested.best
    about, options, deadline_s = NONE_RESPONDS, (GO_ON, REPEAT, END), math.inf
    if tested.any_responds:
        about = (
            f"The localiser has found {listing(pairs)}. Click pairs to change them. If you do "
            f"nothing, the session goes on in {runner.settings.choose_s:g} s."
        )
        deadline_s = engine.clock.now_s() + _patience_s(runner)
    engine.replies.clear()
    engine.show(Message(engine.words("Please rest for a moment.")))
    engine.emit(ExperimenterAsked(about, options))
    while engine.clock.now_s() < deadline_s:
        engine.run_until(deadline_s, lambda: bool(engine.replies))
        match engine.replies.popleft() if engine.replies else None:
            case ChoosePairs(pairs=wanted):
                pairs = tuple(name for name in wanted if name in runner.meter.pair_names) or pairs
                deadline_s = math.inf
            case Choose(text) if text in options:
                engine.emit(Choose(text))
                return pairs, text
    return pairs, None
