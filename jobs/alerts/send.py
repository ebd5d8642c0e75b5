"""Sends what waits in the outbox. A recipient is marked only after the server has accepted the message."""

from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from pydantic import SecretStr

from jobs.home import Home
from jobs.settings.mail import MailSettings, OAuthSettings
from jobs.step import Run
from monitor.alerts.delivery import DeliveryError, FinalRefusal, Server, Smtp, write_to_folder
from monitor.alerts.oauth import OAuth
from monitor.alerts.routing import bare_address
from monitor.alerts.rules.failures import refused_mail_alerts
from monitor.store.lock import run_lock
from monitor.store.operations import outbox
from monitor.store.operations.alerts import add_alerts
from monitor.wording import counted

TOKEN_FILE = ".mail-token.json"


def _revealed(secret: SecretStr | None) -> str | None:
    return secret.get_secret_value() if secret else None


def _oauth(home_path: Path, given: OAuthSettings) -> OAuth | None:
    if not given.client_id:
        return None
    return OAuth(
        given.address,
        given.client_id,
        client_secret=_revealed(given.client_secret),
        refresh_token=_revealed(given.refresh_token),
        scope=given.wanted_scope,
        token_file=home_path / TOKEN_FILE,
    )


class Postbox:
    """The mail server of the settings, or the home's mail folder if they name none. Use it with `closing`."""

    def __init__(self, home_path: Path, mail: MailSettings) -> None:
        self.sender, self.smtp = bare_address(mail.from_address), None
        self.destination = home_path / "mail"  # the folder, and then the last file written
        self._folder = self.destination
        if mail.host:
            server = Server(
                **mail.model_dump(
                    include={"host", "port", "security", "username", "timeout_seconds", "helo_name"}
                ),
                password=_revealed(mail.password),
                ca_file=home_path / mail.ca_file if mail.ca_file else None,
                oauth=_oauth(home_path, mail.oauth),
            )
            self.smtp = Smtp(server)

    def post(
        self, message_id: str, queued_at: datetime, recipients: Sequence[str], content: bytes
    ) -> dict[str, str]:
        """Returns the server's reason for each recipient whom it refused."""
        if self.smtp:
            return self.smtp.send(self.sender, recipients, content)
        self.destination = write_to_folder(self._folder, message_id, queued_at, content)
        return {}

    def describe(self, messages: int) -> str:
        if self.smtp:
            return f"sent {counted(messages, 'message')} through {self.smtp.server}"
        return (
            f"wrote {counted(messages, 'message')} to {self.destination if messages == 1 else self._folder}"
        )

    def close(self) -> None:
        if self.smtp:
            self.smtp.close()


def resend_failed(home: Home, numbers: Collection[int]) -> tuple[str | None, list[str]]:
    with run_lock(home.database):  # or a run might send the same messages
        with home.database.write() as connection:
            outbox.requeue_messages(connection, numbers)
        return send_waiting(home)


def send_waiting(home: Home, run: Run | None = None) -> tuple[str | None, list[str]]:
    """What went out, in words, and what did not. In a `run`, a message refused for good raises an alert."""
    with home.database.read() as connection:
        waiting = outbox.read_waiting(connection)
    sent, refusals, problems, lost = 0, dict[str, str](), [], []
    with closing(Postbox(home.path, home.settings.mail)) as postbox:
        for at, message in enumerate(waiting):
            with home.database.read() as connection:
                content = outbox.read_content(connection, message)
            try:
                errors = postbox.post(message.message_id, message.queued_at, message.recipients, content)
                refusals |= {each: why for each, why in errors.items() if not isinstance(why, FinalRefusal)}
            except DeliveryError as error:
                errors = dict.fromkeys(message.recipients, str(error))
                held = counted(len(waiting) - at, "message waits", "messages wait")
                problems.append(f"{error} {held} in the outbox for the next run.")
            failed = [each for each, why in errors.items() if isinstance(why, FinalRefusal)]
            with home.database.write() as connection:
                outbox.record_attempt(connection, message, errors, failed)
                if failed and run:
                    keys = outbox.read_alert_keys(connection, message)
                    news = refused_mail_alerts(message.id, keys, errors[failed[0]], run.today)
                    add_alerts(connection, map(asdict, news), run.id)
            if failed:
                lost.append(
                    f"The mail server refused message {message.id} for good ({errors[failed[0]]}). "
                    "`clnmon alerts resend` offers it again."
                )
            sent += len(errors) < len(message.recipients)
            if problems:
                break
        problems += lost + [
            f"The mail server refused mail for {recipient} ({reason}). It waits in the outbox."
            for recipient, reason in refusals.items()
        ]
        return postbox.describe(sent) if sent else None, problems
