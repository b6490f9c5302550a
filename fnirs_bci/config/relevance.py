"""Which tables and settings of a configuration have any effect on a given session."""

from fnirs_bci.config.loading import Config
from fnirs_bci.config.plugins import driver_names, table_names
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.errors import listing
from fnirs_bci.files.tables.scan_questions_file import MOST_OPTIONS
from fnirs_bci.selection.stopping import rule_for
from fnirs_bci.settings import Settings

# One file may serve `evaluate` too; and a level that is set by hand works in any cued protocol.
_NEVER_IDLE = ("validation", "feedback")
_ONLY_IN_ROUNDS = dict.fromkeys(("most_rounds", "narrow_down", "tail_s"), "protocol.coins is on")
_ONLY_WITH_COINS = dict.fromkeys(("risk", "most_windows"), "protocol.coins is off")


def tables_in_use(config: Config, driver: str, *, has_model: bool) -> list[str]:
    """List the tables that affect a session, in the order that an experimenter needs them."""
    paradigm, core = config.paradigm_type, config.core
    eeg_driver = core.ssvep.source.partition(":")[0] or ("sim" if driver == "sim" else "lsl")
    candidates = [
        ("protocol", True),
        ("screen", True),
        (driver, True),
        (eeg_driver, config.has_second_source and eeg_driver in driver_names()),
        ("input", True),
        ("feedback", paradigm.is_neurofeedback),
        *((name, True) for name in paradigm.tables),
        ("dip", core.dip.is_on),
        ("signal", True),
        ("output", True),
        ("triggers", True),
        ("lsl", core.output.lsl or core.triggers.lsl),
    ]
    fixed = (
        Recipe.model_fields if has_model and not config.decodes_eeg else ()
    )  # a model brings its own
    return [*dict.fromkeys(name for name, is_used in candidates if is_used and name not in fixed)]


def idle_settings(config: Config, driver: str) -> list[str]:
    """Return a warning for each group of the user's settings that can do nothing in a session."""
    in_use = [*tables_in_use(config, driver, has_model=False), *_NEVER_IDLE]
    by_reason: dict[str, list[str]] = {}
    for dotted in sorted(config.user_keys):
        name, _, key = dotted.partition(".")
        table = _table(config, name)
        if table is None or getattr(table, key) == type(table).model_fields[key].get_default(
            call_default_factory=True
        ):
            continue
        unused = f"'{config.core.paradigm}' with this source does not use [{name}]"
        of_method = _ONLY_IN_ROUNDS if config.protocol.has_coins else _ONLY_WITH_COINS
        idle = table.idle_keys() | of_method
        if dotted.startswith(config.paradigm_type.unused_settings):
            idle[key] = f"'{config.core.paradigm}' trains no classifier"
        if reason := idle.get(key) if name in in_use else unused:
            by_reason.setdefault(reason, []).append(dotted)
    warnings = [f"Ignored: {listing(keys)}, because {why}." for why, keys in by_reason.items()]
    return warnings + (_never_answering(config) if "scanning" in in_use else [])


def _table(config: Config, name: str) -> Settings | None:
    if name in table_names():
        return config.driver_settings(name)
    return config.protocol if name == "protocol" else getattr(config.core, name, None)


def _never_answering(config: Config) -> list[str]:
    rule = rule_for(config.core.scanning, has_coins=config.protocol.has_coins)
    for n_options in range(2, MOST_OPTIONS + 1):
        if setting := rule.obstacle(n_options):
            which = (
                "no question" if n_options == 2 else f"no question of {n_options} options or more"
            )
            return [
                f"With {setting}, {which} can ever be answered: even a perfect signal gives too "
                "little evidence. Raise that setting, or leave it at its default."
            ]
    return []
