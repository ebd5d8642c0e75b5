"""Settings from variables: CLNMON_MAIL__TO is `to` under [mail]. An empty variable counts as unset."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, get_origin

from jobs.settings.section import keys_of, type_at
from monitor.errors import InputError

_PREFIX = "CLNMON_"
_LIST_ITEM = re.compile(r'(?:"[^"]*"|[^,;])+')  # a quoted name in an e-mail address may hold a comma

log = logging.getLogger(__name__)


def apply_environment(values: dict[str, Any], root: type, environment: Mapping[str, str]) -> None:
    """Lay the variables over `values`, which were read from the file."""
    for name, text in sorted(environment.items()):
        if not name.upper().startswith(_PREFIX) or not text:
            continue
        path: list[str] = []
        for part in name[len(_PREFIX) :].split("__"):
            is_users_own_key = get_origin(type_at(root, path)) is dict
            path.append(part if is_users_own_key else part.lower())
        if path[0] in keys_of(root):
            _merge(values, path, _parse(name, text, type_at(root, path)))
        elif meant := get_close_matches(name.upper(), _variables(root), n=1, cutoff=0.9):
            # Other programs use the prefix too, so only a name in our own notation is surely a mistake.
            if len(path) > 1:
                raise InputError(f"{name} is not a setting. Did you mean {meant[0]}?")
            log.warning("%s is not a setting, and is ignored. Did you mean %s?", name, meant[0])
    _fall_back(values, environment)


def _fall_back(values: dict[str, Any], environment: Mapping[str, str]) -> None:
    """What a deployment offers where the user has set nothing: the dashboard's address, a trial mailbox."""
    if url := environment.get("CLNMON_FALLBACK_BASE_URL"):
        values.setdefault("base_url", url)
    host, _, port = environment.get("CLNMON_FALLBACK_MAILBOX", "").partition(":")
    if host and isinstance(mail := values.setdefault("mail", {}), dict) and not mail.get("host"):
        addresses = {"to": ["desk@example.com"]} | {
            key: mail[key] for key in ("to", "sender") if mail.get(key)
        }
        values["mail"] = {"host": host, "port": port, "security": "none", **addresses}


def variable_for(path: Sequence[str], environment: Mapping[str, str]) -> str | None:
    """The variable that set the setting at `path`, if one did."""
    wanted = f"{_PREFIX}{'__'.join(path)}__".upper()
    return next(
        (name for name, text in environment.items() if text and wanted.startswith(f"{name.upper()}__")), None
    )


def _variables(root: type) -> list[str]:
    paths = [[name, key] for name in keys_of(root) for key in keys_of(type_at(root, [name]))]
    paths += [[name] for name in keys_of(root)]
    return [_PREFIX + "__".join(path).upper() for path in paths]


def _parse(name: str, text: str, type_: Any) -> Any:
    """A list is JSON or separated by commas, and a table is JSON. Pydantic reads everything else."""
    is_list = get_origin(type_) in (list, tuple, set, frozenset)
    if is_list and not text.lstrip().startswith(("[", "{")):
        return [item.strip() for item in _LIST_ITEM.findall(text) if item.strip()]
    if is_list or get_origin(type_) is dict or keys_of(type_):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            example = '["a", "b"] or a,b' if is_list else '{"key": "value"}'
            raise InputError(f"{name} is not valid JSON ({error.msg}). Write it as {example}.") from None
    return text


def _merge(values: dict[str, Any], path: Sequence[str], value: Any) -> None:
    key, *rest = path
    if not rest and not isinstance(value, dict):
        values[key] = value
        return
    if not isinstance(values.get(key), dict):
        values[key] = {}
    for below, each in [(rest, value)] if rest else [([name], each) for name, each in value.items()]:
        _merge(values[key], below, each)
