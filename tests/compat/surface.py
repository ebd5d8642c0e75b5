"""Records the importable names of a checkout and how each is called.

At a release, run `python tests/compat/surface.py CHECKOUT`, and merge its two files with the earlier ones.
"""

import ast
import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

SIGNATURES = Path(__file__).with_name("released_signatures.json")
NAMES = Path(__file__).parents[2] / "monitor/compat/released_names.txt"


def parameters(function):
    """As in a `def`, with '=' after each that has a default. None where Python cannot tell."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    spelt = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(name.startswith("*") for name in spelt):
            spelt.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        spelt.append(stars + each.name + ("" if each.default is each.empty else "="))
    return " ".join(spelt)


def shape(thing):
    """A function's parameters; for a class its own, under '', and those of its public members."""
    if not inspect.isclass(thing):
        return parameters(thing) if inspect.isfunction(inspect.unwrap(thing)) else None
    own = [base for base in thing.__mro__ if base.__module__.partition(".")[0] in ("monitor", "jobs")]
    names = {name for base in own for name in vars(base)} | set(getattr(thing, "model_fields", ()))
    names |= {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
    members = {name: getattr(thing, name, None) for name in sorted(names) if not name.startswith("_")}
    methods = {name: parameters(each) if inspect.isroutine(each) else None for name, each in members.items()}
    return {"": parameters(thing)} | methods


def _bound_names(file):
    """Each public name at the top of a module, and the path from which it is imported, if it is."""
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in ("monitor", "jobs"):
            yield from ((each.asname or each.name, f"{node.module}.{each.name}") for each in node.names)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, None
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            for each in (each for target in targets for each in ast.walk(target)):
                if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
                    yield each.id, None


def record(checkout):
    sys.path.insert(0, str(checkout))
    modules = {}
    for file in sorted(file for top in ("jobs", "monitor") for file in (checkout / top).rglob("*.py")):
        module = ".".join(file.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__")
        held = vars(import_module(module))
        modules[module] = {
            name: origin
            for name, origin in _bound_names(file)
            if not name.startswith("_") and not inspect.ismodule(held[name])
        }

    def defined_at(path):
        module, _, name = path.rpartition(".")
        return defined_at(origin) if (origin := modules[module].get(name)) else path

    lines, shapes = [], []
    for module, names in modules.items():
        entries = [f"{name}={defined_at(origin)}" if origin else name for name, origin in names.items()]
        lines.append(" ".join([module, *entries]))
        for name in (name for name, origin in names.items() if not origin):
            if (found := shape(getattr(sys.modules[module], name))) is not None:
                shapes.append(f'"{module}.{name}": {json.dumps(found)}')
    NAMES.write_text("\n".join(lines) + "\n", encoding="utf-8")
    SIGNATURES.write_text("{\n" + ",\n".join(shapes) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
