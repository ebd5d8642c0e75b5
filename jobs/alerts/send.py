"""Sends what waits in the outbox. A recipient is marked only after the server has accepted the message."""

from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path

from jobs.home import Home
from jobs.settings.mail import MailSettings
from monitor.alerts.delivery import DeliveryError, Server, Smtp, write_to_folder
from monitor.alerts.routing import bare_address
from monitor.store.operations import outbox
from monitor.wording import counted


class Postbox:
    """The mail server of the settings, or the home's mail folder if they name none. Use it with `closing`."""

    def __init__(self, home_path: Path, mail: MailSettings) -> None:
        self.sender, self.smtp = bare_address(mail.from_address), None
        self.destination = home_path / "mail"  # the folder, and then the last file written
        self._folder = self.destination
        if mail.host:
            password = mail.password.get_secret_value() if mail.password else None
            ca_file = home_path / mail.ca_file if mail.ca_file else None
            login = (mail.username, password)
            self.smtp = Smtp(
                Server(mail.host, mail.port, mail.security, *login, ca_file, mail.timeout_seconds)
            )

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


def send_waiting(home: Home) -> tuple[str | None, list[str]]:
    """What went out, in words, and what did not."""
    with home.database.read() as connection:
        waiting = outbox.read_waiting(connection)
    sent, refusals, problems = 0, dict[str, str](), []
    with closing(Postbox(home.path, home.settings.mail)) as postbox:
        for at, message in enumerate(waiting):
            with home.database.read() as connection:
                content = outbox.read_content(connection, message)
            try:
                errors = postbox.post(message.message_id, message.queued_at, message.recipients, content)
                refusals |= errors
            except DeliveryError as error:
                errors = dict.fromkeys(message.recipients, str(error))
                held = counted(len(waiting) - at, "message waits", "messages wait")
                problems.append(f"{error} {held} in the outbox for the next run.")
            with home.database.write() as connection:
                outbox.record_attempt(connection, message, errors)
            sent += len(errors) < len(message.recipients)
            if problems:
                break
        problems += [
            f"The mail server refused mail for {recipient} ({reason}). It waits in the outbox."
            for recipient, reason in refusals.items()
        ]
        return postbox.describe(sent) if sent else None, problems
