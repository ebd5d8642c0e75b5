"""The tables as they stand at the newest revision. Users query the views, which the revisions define."""

from importlib import import_module
from pkgutil import iter_modules

from monitor.store.tables.base import metadata

# Each module adds its tables to `metadata`, which a copy of the database goes by.
__all__ = ["metadata"]
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
    __all__ += [_module.name]
