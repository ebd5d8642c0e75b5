"""`--help` speaks of values in plain words."""

import re

import typer

from jobs.cli.app import app


def paths(command, path=()):
    yield path
    for name, each in getattr(command, "commands", {}).items():
        yield from paths(each, (*path, name))


def test_no_help_shows_a_python_type(clnmon):
    pages = {path: clnmon.invoke(*path, "--help").stdout for path in paths(typer.main.get_command(app))}
    assert {
        path: found
        for path, page in pages.items()
        if (found := re.findall(r"<(?:bool|list|str|int|float|Path).*?>", page))
    } == {}
    assert re.search(r"--entity +TEXT", pages["import",]) and ("note", "set") in pages
