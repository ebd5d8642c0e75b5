"""Drives `clnmon` as a user does."""

import io
import os
import subprocess
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import pandas as pd

from jobs.cli.app import execute
from monitor.store.database import Database

COMMAND = str(Path(sys.executable).with_name("clnmon"))


class Clnmon:
    def __init__(self, home, database_url=None):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        self.database_url = database_url or f"sqlite:///{self.home / 'clnmon.db'}"
        self.env = {"CLNMON_HOME": str(self.home), "COLUMNS": "200"}
        if database_url:
            self.env["CLNMON_DATABASE_URL"] = database_url

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        return subprocess.Popen([COMMAND, *map(str, arguments)], env=os.environ | self.env, **options)

    def __call__(self, *arguments, status=0):
        """Run one command as a process and check its exit status."""
        command = [COMMAND, *map(str, arguments)]
        done = subprocess.run(command, env=os.environ | self.env, capture_output=True, text=True, timeout=600)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def invoke(self, *arguments, status=0, input=None):
        """The same inside this process, which saves a second where a process would prove nothing more."""
        out, err = io.StringIO(), io.StringIO()
        with (
            mock.patch.dict(os.environ, self.env),
            mock.patch.object(sys, "stdin", io.StringIO(input)),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            returncode = execute(list(map(str, arguments)))
        assert returncode == status, out.getvalue() + err.getvalue()
        return subprocess.CompletedProcess(arguments, returncode, out.getvalue(), err.getvalue())

    def configure(self, toml):
        (self.home / "clnmon.toml").write_text(toml, encoding="utf-8")

    def query(self, sql):
        with closing(Database(self.database_url)) as database:
            return query(database, sql)


def query(database, sql):
    """A query's rows, with dates as ISO text on both databases."""
    with database.read() as connection:
        result = connection.exec_driver_sql(sql, execution_options={"no_parameters": True})
        rows = [[str(cell) if hasattr(cell, "isoformat") else cell for cell in row] for row in result]
        return pd.DataFrame(rows, columns=list(result.keys()))
