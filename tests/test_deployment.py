"""docker-compose.yml and the production page: their own commands and settings, run without containers."""

import os
import re
import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path

import psycopg
import pytest
import yaml
from sqlalchemy import make_url

from jobs.settings.root import load_settings
from tests.support.bonds import drop, two_bonds
from tests.support.command import Clnmon
from tests.support.daemon import Daemon

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
PAGE = (ROOT / "docs/production.md").read_text()
DOT_ENV = {"POSTGRES_PASSWORD": "p@ss/w:rd%", "CLNMON_DASHBOARD__PASSWORD": "a long dashboard password"}


def environment_of(service):
    def value(found):
        name, operator, rest = found.groups()
        return DOT_ENV[name] if operator == "?" else DOT_ENV.get(name, rest)

    variables = SERVICES[service]["environment"]
    return {name: re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text) for name, text in variables.items()}


def block(language, containing):
    (text,) = (
        each for each in re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL) if containing in each
    )
    return text


@pytest.fixture(scope="module")
def compose_database(postgres):
    """What the postgres image makes of its environment: a role that needs its password, and a database."""
    given, rules = environment_of("postgres"), postgres.folder / "pg_hba.conf"
    postgres.execute(f"CREATE ROLE {given['POSTGRES_USER']} LOGIN PASSWORD '{given['POSTGRES_PASSWORD']}'")
    postgres.execute(f"CREATE DATABASE {given['POSTGRES_DB']} OWNER {given['POSTGRES_USER']}")
    rules.write_text(f"local all {given['POSTGRES_USER']} scram-sha-256\n{rules.read_text()}")
    postgres.restart()
    return make_url(postgres.server.get_uri()).query


def as_container(service, home, server):
    """The service's environment. Only the address of the database host is replaced."""
    environment = environment_of(service)
    url = make_url(environment["CLNMON_DATABASE_URL"])
    assert (url.host, url.port) == ("postgres", 5432)
    clnmon = Clnmon(home, url._replace(host=None, port=None, query=server).render_as_string())
    clnmon.env = environment | clnmon.env
    return clnmon


def test_nothing_is_exposed_or_built_in():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert service["healthcheck"]["test"][0] == "CMD"
        assert all(volume.partition(":")[0] in COMPOSE["volumes"] for volume in service["volumes"])
        for name, value in service["environment"].items():
            assert "PASSWORD" not in name or re.fullmatch(r"\$\{\w+:(\?.*|-)\}", value)
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]


def test_the_users_settings_win_over_the_trial_mailbox(tmp_path):
    file, environment = tmp_path / "clnmon.toml", environment_of("daemon")
    trial = load_settings(file, environment)
    assert (trial.mail.host, trial.mail.port, trial.base_url) == ("mailpit", 1025, "http://localhost:8050")
    file.write_text(
        'base_url = "https://cln.example.com"\n[mail]\nhost = "mail.example.com"\nto = "a@example.com"'
    )
    own = load_settings(file, environment)
    assert (own.mail.host, own.mail.port, own.mail.security) == ("mail.example.com", None, "starttls")
    assert (own.mail.to, own.base_url) == (["a@example.com"], "https://cln.example.com")
    assert SERVICES["daemon"]["env_file"] == ".env"  # which holds the keys of sources


@pytest.mark.slow
def test_the_services_work_as_the_file_starts_them(compose_database, smtp, tmp_path):
    clnmon = as_container("daemon", tmp_path, compose_database)
    assert clnmon.env["CLNMON_FALLBACK_MAILBOX"] == "mailpit:1025"
    clnmon.env["CLNMON_FALLBACK_MAILBOX"] = f"{smtp.host}:{smtp.port}"
    drop(tmp_path, two_bonds())
    _, program, *check = SERVICES["daemon"]["healthcheck"]["test"]
    assert program == SERVICES["daemon"]["command"][0] == "clnmon"
    clnmon.invoke(*check, status=1)
    with Daemon(clnmon, SERVICES["daemon"]["command"][1:]) as daemon:
        daemon.wait_for("run_finished", outcome="ok")
        clnmon.invoke(*check)
        assert daemon.terminate() == 0
    assert smtp.inbox("desk@example.com")
    clnmon.env["PGPASSWORD"] = "hunter2"
    refusal = clnmon("daemon", status=1).stderr
    assert ("authentication failed" in refusal, "hunter2" in refusal) == (True, False)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    dashboard = SERVICES["dashboard"]
    command = [{"0.0.0.0": "127.0.0.1", "8050": port}.get(word, word) for word in dashboard["command"][1:]]
    check = [sys.executable, *(word.replace("8050", port) for word in dashboard["healthcheck"]["test"][2:])]
    with as_container("dashboard", tmp_path, compose_database).start(*command) as server:
        try:
            deadline = time.monotonic() + 60
            while (asked := subprocess.run(check, capture_output=True, text=True)).returncode:
                assert server.poll() is None, server.stderr.read()
                assert time.monotonic() < deadline, asked.stderr
                time.sleep(0.5)
        finally:
            server.kill()


def test_the_documented_role_can_read_everything_and_write_nothing(postgres, tmp_path):
    owner = make_url(postgres.new_database(with_schema=True))
    grants = block("sql", "CREATE ROLE analyst").replace("DATABASE clnmon", f"DATABASE {owner.database}")
    postgres.execute(grants.replace("ROLE clnmon", f"ROLE {owner.username}"), owner.render_as_string(False))
    analyst = Clnmon(tmp_path, owner.set(username="analyst").render_as_string(False))
    assert "(no rows)" in analyst.invoke("sql", "SELECT ROUND(mispricing, 2) FROM note_history").stdout
    assert "No run has finished" in analyst.invoke("status").stdout
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        postgres.execute("DELETE FROM valuations", analyst.database_url)


@pytest.mark.slow
def test_the_documented_queries_and_settings_work(clnmon_on_both, database):
    clnmon_on_both.configure(block("toml", "[schedule]"))
    queries = re.findall(r'^clnmon sql "[^"]*"', PAGE, re.MULTILINE)
    assert queries
    for command in queries:
        assert "---" in clnmon_on_both.invoke(*shlex.split(command)[1:]).stdout


def test_systemd_accepts_the_documented_unit(tmp_path):
    if not os.path.exists("/usr/bin/systemd-analyze"):
        pytest.skip("systemd is not installed")
    unit = tmp_path / "clnmon.service"
    unit.write_text(block("ini", "[Service]").replace("/opt/clnmon/bin", str(Path(sys.executable).parent)))
    verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verdict.returncode, unit.name in verdict.stderr) == (0, False), verdict.stderr
