"""An import hook that serves released modules and names from where they are now."""

import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from monitor.compat.names import MODULES, NAMES, SUCCESSORS

_PACKAGES = ("monitor", "jobs")


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder())


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in _PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None:
            return ModuleSpec(name, _MovedModule(name, "")) if name in MODULES else None
        if type(spec.loader) is SourceFileLoader:
            spec.loader = _PresentModule(name, str(spec.origin))
        return spec


class _MovedModule(SourceFileLoader):
    """The old path becomes a second name for the new module."""

    def exec_module(self, module: ModuleType) -> None:
        _warn(self.name, MODULES[self.name])
        sys.modules[self.name] = import_module(MODULES[self.name])


class _PresentModule(SourceFileLoader):
    """A module that is asked for a name which it has lost looks for it at its new place."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module).setdefault("__getattr__", partial(_lost_name, self.name))


def _lost_name(module: str, name: str) -> Any:
    for released in (module, *(old for old, new in MODULES.items() if new == module)):
        if name == "__all__" and released == module and module in MODULES:
            return list(_released_names()[module])  # a module that has become a package
        if not name.startswith("_") and (origin := _released_names().get(released, {}).get(name)):
            home, _, defined_as = origin.rpartition(".")
            place = NAMES.get(origin) or f"{MODULES.get(home, home)}.{defined_as}"
            if place != f"{module}.{name}":
                _warn(f"{released}.{name}", place)
                home, _, defined_as = place.rpartition(".")
                return getattr(import_module(home), defined_as)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


@cache
def _released_names() -> dict[str, dict[str, str]]:
    """For each released module, its names, and the path at which each was defined."""
    modules: dict[str, dict[str, str]] = {}
    for line in Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines():
        module, *entries = line.split()
        pairs = (entry.partition("=")[::2] for entry in entries)
        modules[module] = {name: origin or f"{module}.{name}" for name, origin in pairs}
    return modules


def _warn(old: str, new: str) -> None:
    # The warning points at the caller's line. `warn` itself passes over the frames of the import machinery.
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith((__file__, "<frozen importlib")):
        level += frame.f_code.co_filename == __file__
        frame = frame.f_back
    warnings.warn(
        f"{old} is deprecated: use {SUCCESSORS.get(new, new)}.", DeprecationWarning, stacklevel=level
    )
