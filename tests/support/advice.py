"""Does what a refusal advises, as a user would."""

import re
from datetime import date

from monitor.errors import InputError

_OPTION = re.compile(
    r"(?P<drop>[Ll]eave out )?--(?P<name>[a-z][a-z-]+)(?P<colon>:)?(?: (?P<value>'[^']*'|[\w-]+))?"
)
# What a user who knows the file would type, where the message cannot say.
_KNOWN_TO_THE_USER = {
    "entity": ["Acme"],
    "note": ["N1"],
    "curve": ["EUR"],
    "index": ["ESTR"],
    "currency": ["EUR"],
    "basket": ["Main"],
    "tenor": ["5Y"],
    "coupon_bp": [100],
    "date": [date(2024, 5, 13)],
    "unit": ["bp", "percent", "decimal"],
    "encoding": ["cp1251", "mac_roman"],
}
_CHOICES = ("date_order", "decimal", "type", "compounding", "unit")
_MOST_STEPS = 5


def advised(message, options):
    """Each set of options that `message` suggests trying in place of `options`."""
    for found in _OPTION.finditer(message):
        name, value = found["name"].replace("-", "_"), found["value"] or ""
        if found["drop"]:
            yield {key: each for key, each in options.items() if key != name}
        elif found["colon"] or name == "key":  # the option at fault, or a file that only the user has
            continue
        elif name == "column":
            assert "=" in value, f"The advice names no column: {message}"
            header, _, meaning = value.strip("'").rpartition("=")
            yield options | {"columns": options.get("columns", {}) | {header: meaning}}
        elif name == "sheet" or (name in _CHOICES and value not in ("", "if")):
            yield options | {name: value.strip("'")}
        else:
            yield from (options | {name: each} for each in _KNOWN_TO_THE_USER.get(name, ()))


def readings_by_advice(load, options, steps=_MOST_STEPS):
    """What `load(options)` gives, after following each piece of advice for as long as there is any."""
    try:
        yield load(options)
    except InputError as error:
        for changed in advised(str(error), options) if steps else ():
            if changed != options:
                yield from readings_by_advice(load, changed, steps - 1)


def check_advice(load, options, message):
    """Every option that `message` suggests gets past that refusal, and at least one leads to the rows."""
    tried = list(advised(message, options))
    for changed in tried:
        try:
            load(changed)
        except InputError as error:
            assert str(error) != message, f"{changed} changes nothing: {message}"
    assert not tried or next(readings_by_advice(load, options), None), f"The advice leads nowhere: {message}"
