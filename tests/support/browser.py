"""Finds a Chromium for the tests of pages and mail. Run as a script, it first tries to get one."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error, sync_playwright

HOW_TO_GET_ONE = (
    "No browser: install Chromium or Chrome, or run `.venv/bin/playwright install --with-deps chromium`."
)
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_INSTALL_SECONDS = 600


def launch(playwright):
    """The first browser that starts: one on the path, else Playwright's own. None if there is none."""
    for path in (*filter(None, map(shutil.which, _NAMES)), None):
        try:
            return playwright.chromium.launch(executable_path=path, args=_QUIET)
        except Error:
            continue
    return None


def _starts():
    with sync_playwright() as playwright:
        return launch(playwright) is not None


def _installers():
    """Debian's package needs root, which is asked for only in CI."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if shutil.which("apt-get") and (is_root or os.environ.get("CI")):
        script = "apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium"
        yield [*([] if is_root else ["sudo", "-n"]), "sh", "-c", script]
    yield [sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]


def get_one():
    for command in _installers():
        if _starts():
            return True
        print("Getting a browser for the tests of pages and mail ...", flush=True)
        try:
            subprocess.run(command, capture_output=True, timeout=_INSTALL_SECONDS, check=False)
        except (OSError, subprocess.TimeoutExpired):
            continue
    return _starts()


if __name__ == "__main__" and not get_one():
    print(HOW_TO_GET_ONE)
