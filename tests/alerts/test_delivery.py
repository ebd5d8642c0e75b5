import base64
import json
import socket
from contextlib import closing

import pytest
import trustme

from monitor.alerts.delivery import DeliveryError, Server, Smtp
from monitor.store.operations import outbox
from tests.support.smtp import SmtpServer

PASSWORD = "s3cret-pass"


class Crash(BaseException):
    pass


def crash(*_):
    raise Crash


def unsent(desk):
    return len(desk.query("SELECT id FROM alerts WHERE sent_at IS NULL"))


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    authority = trustme.CA()
    authority.file = tmp_path_factory.mktemp("tls") / "ca.pem"
    authority.cert_pem.write_to_path(authority.file)
    return authority


def send(server, **changes):
    options = {"host": server.host, "port": server.port, "security": server.security} | changes
    with closing(Smtp(Server(**options))) as smtp:
        return smtp.send("monitor@example.com", ["desk@example.com"], b"Subject: x\r\n\r\nx\r\n")


def test_mail_waits_through_an_outage_and_arrives_once(desk_on_both, smtp):
    desk = desk_on_both
    desk.configure(server=smtp)
    smtp.stop()
    desk.step(market={"A": 110})
    desk.step(market=110.0)
    assert unsent(desk) == 2
    assert "cannot be reached" in desk.outcome.problems[0] and "2 messages wait" in desk.outcome.problems[0]
    smtp.start()
    desk.run()
    desk.run()
    assert [each.message["Subject"][0] for each in smtp.received] == ["A", "B"]
    assert (unsent(desk), desk.outcome.problems) == (0, ())
    assert desk.query("SELECT id FROM mail_messages WHERE content IS NOT NULL").empty


def test_a_message_that_the_server_turns_away_is_not_marked_sent(desk, smtp):
    desk.configure(server=smtp)
    smtp.data_reply = "451 4.3.0 Try again later"
    desk.step(market={"A": 110})
    assert unsent(desk) == 1 and "451 4.3.0 Try again later" in desk.outcome.problems[0]
    smtp.data_reply = "250 OK"
    desk.run()
    assert (unsent(desk), len(smtp.received)) == (0, 1)


def test_a_message_refused_for_good_is_told_once_and_can_be_sent_again(desk_on_both, smtp, clnmon_on_both):
    desk, clnmon = desk_on_both, clnmon_on_both
    desk.configure(server=smtp)
    clnmon.env |= smtp.env()
    smtp.data_reply = "550 5.7.1 Looks like spam"
    desk.add_days(market={"A": 110})
    first, notice = desk.run()
    assert "Looks like spam" in notice.message and "for good" in desk.outcome.problems[0]
    assert (desk.run(), desk.outcome.problems, smtp.offers) == ([], (), 2)
    assert list(desk.query("SELECT status FROM alerts ORDER BY id")["status"][1:]) == ["failed"] * 2
    message, told = json.loads(clnmon.invoke("alerts", "outbox", "--format", "json").stdout)
    assert (message["subject"], message["status"]) == (first.subject, "failed")

    assert "No message 99" in clnmon.invoke("alerts", "resend", 99, status=2).stderr
    assert "for good" in clnmon.invoke("alerts", "resend", message["message"], status=1).stderr
    assert clnmon.invoke("alerts", "drop", told["message"]).stdout == "Dropped 1 message.\n"
    smtp.data_reply = "250 OK"
    assert clnmon.invoke("alerts", "resend").stdout.startswith("Sent 1 message")
    assert [each.message["Subject"] for each in smtp.received] == [first.subject]
    assert list(desk.query("SELECT status FROM alerts ORDER BY id")["status"][1:]) == ["sent", "dropped"]
    assert desk.query("SELECT id FROM mail_messages WHERE content IS NOT NULL").empty


@pytest.mark.parametrize("reply", ["550 No such user", "450 Mailbox busy"])
def test_one_refused_address_blocks_no_other_and_nobody_gets_a_second_copy(desk_on_both, smtp, reply):
    desk = desk_on_both
    desk.configure(server=smtp, to=["a@example.com", "b@example.com"])
    smtp.refuse["a@example.com"] = reply
    desk.step(market={"A": 110})
    desk.step(market=110.0)
    assert unsent(desk) == 0 and len(smtp.inbox("b@example.com")) == 2
    (problem,) = desk.outcome.problems
    assert "a@example.com" in problem and reply in problem
    smtp.refuse.clear()
    desk.run()
    assert [each.content for each in smtp.inbox("a@example.com")] == [
        each.content for each in smtp.inbox("b@example.com")
    ]
    assert len(smtp.received) == 4


def test_a_server_that_hangs_up_at_one_address_has_delivered_to_none(desk, smtp):
    desk.configure(server=smtp, to=["a@example.com", "b@example.com", "c@example.com"])
    smtp.refuse["b@example.com"] = "421 Shutting down"
    desk.step(market={"A": 110})
    assert (unsent(desk), smtp.received) == (1, [])
    smtp.refuse.clear()
    desk.run()
    assert [len(each.recipients) for each in smtp.received] == [3]


@pytest.mark.parametrize("at_first", [[], ["dsek@example.com"]])
def test_alerts_wait_for_the_address_to_be_mended(desk, smtp, at_first):
    desk.configure(server=smtp, to=at_first)
    smtp.refuse["dsek@example.com"] = "550 No such user"
    desk.step(market={"A": 110})
    assert unsent(desk) == 1 and desk.outcome.problems
    desk.configure(server=smtp)
    desk.run()
    assert (unsent(desk), len(smtp.inbox("desk@example.com")), desk.outcome.problems) == (0, 1, ())


def test_a_crash_between_sending_and_marking_repeats_the_same_message_id(desk, smtp, monkeypatch):
    desk.configure(server=smtp)
    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(outbox, "record_attempt", crash)
        desk.step(market={"A": 110})
    assert unsent(desk) == 1
    desk.run()
    first, second = smtp.received
    assert first.message["Message-ID"] and first.content == second.content


@pytest.mark.parametrize(
    "where",
    [
        "jobs.alerts.notify.add_alerts",
        "monitor.store.operations.outbox.mark_unrouted",
        "monitor.store.operations.outbox.record_attempt",
    ],
)
def test_a_crash_at_any_stage_leaves_one_alert_and_one_file(desk, monkeypatch, where):
    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(where, crash)
        desk.step(market={"A": 110})
    assert desk.kinds() == ["mispricing_limit"]
    assert [path.suffix for path in (desk.path / "mail").iterdir()] == [".eml", ".eml"]  # and the summary
    assert unsent(desk) == 0


def test_a_mail_folder_that_cannot_be_written_is_a_problem_and_no_loss(desk):
    (desk.path / "mail").rename(desk.path / "old")
    (desk.path / "mail").write_text("a file in its place")
    desk.step(market={"A": 110})
    assert unsent(desk) == 1 and "cannot be written" in desk.outcome.problems[0]
    (desk.path / "mail").unlink()
    desk.run()
    assert len(desk.mail()) == 1


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize(("security", "password"), [("starttls", PASSWORD), ("tls", "lösenord")])
def test_tls_verifies_the_certificate_before_the_password_goes(authority, security, password):
    login = {"username": "me", "password": password}
    with SmtpServer(security, authority.issue_cert("127.0.0.1"), ("me", password)) as server:
        with pytest.raises(DeliveryError, match="certificate that cannot be trusted"):
            send(server, **login)
        with pytest.raises(DeliveryError, match="refused the username and password") as refusal:
            send(server, username="me", password=f"{password}!", ca_file=authority.file)
        assert password not in str(refusal.value) and server.received == []
        assert send(server, ca_file=authority.file, **login) == {}
        assert len(server.received) == 1


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
def test_a_login_uses_what_the_server_offers_and_a_refusal_is_told_in_its_words():
    with SmtpServer(login=("me", "lösenord"), mechanisms=["LOGIN"]) as server:
        assert send(server, username="me", password="lösenord") == {}
        for reply, advice in (
            ("535 5.7.139 SmtpClientAuthentication is disabled for the Tenant", "Set up [mail.oauth]"),
            ("534 5.7.9 Application-specific password required", "app password"),
            ("454 4.7.0 Temporary authentication failure", "for now"),
        ):
            server.auth_reply = reply
            with pytest.raises(DeliveryError) as refusal:
                send(server, username="me", password=PASSWORD)
            assert reply in str(refusal.value) and advice in str(refusal.value)
            assert "username and password" not in str(refusal.value)
        server.auth_reply = f"535 What is {base64.b64encode(PASSWORD.encode()).decode()}?"
        with pytest.raises(DeliveryError, match=r"535 What is \*\*\*\?"):
            send(server, username="me", password=PASSWORD)
    only_tokens = SmtpServer(login=("me", "token"), mechanisms=["XOAUTH2"])
    with only_tokens, pytest.raises(DeliveryError, match="only these ways to log in: XOAUTH2"):
        send(only_tokens, username="me", password=PASSWORD)


def test_the_greeting_is_a_full_name_or_an_address(smtp, monkeypatch):
    for name in ("DESK-7", "desk7.example.com"):
        monkeypatch.setattr(socket, "gethostname", lambda name=name: name)
        send(smtp)
    send(smtp, helo_name="monitor.example.com")
    assert smtp.greetings == ["[127.0.0.1]", "desk7.example.com", "monitor.example.com"]


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_for_another_host_is_refused(authority, security):
    certificate = authority.issue_cert("mail.example.com")
    with SmtpServer(security, certificate) as server, pytest.raises(DeliveryError, match="mismatch"):
        send(server, ca_file=authority.file)


def test_starttls_never_falls_back_to_plain_text(smtp):
    with pytest.raises(DeliveryError, match="does not offer STARTTLS"):
        send(smtp, security="starttls")
    with pytest.raises(DeliveryError, match="does not speak TLS"):
        send(smtp, security="tls")
    assert smtp.received == []


def test_a_server_that_never_answers_is_given_up_on(smtp):
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(DeliveryError, match="did not answer"):
        send(smtp, port=mute.getsockname()[1], timeout_seconds=0.05)


def test_a_password_that_the_server_echoes_is_hidden(smtp):
    smtp.refuse["desk@example.com"] = f"550 What is {PASSWORD}?"
    assert send(smtp, password=PASSWORD) == {"desk@example.com": "550 What is ***?"}
    assert PASSWORD not in repr(Server("host", password=PASSWORD))


def test_the_test_command_sends_a_sample_or_says_why_not(clnmon, smtp):
    clnmon.configure("")
    assert "was written to" in clnmon("alerts", "test").stdout
    assert len(list((clnmon.home / "mail").glob("*.eml"))) == 1
    clnmon.env |= smtp.env("a@example.com", "b@example.com")
    smtp.refuse["b@example.com"] = "550 No such user"
    error = clnmon("alerts", "test", status=1).stderr
    assert "b@example.com (550 No such user)" in error and "accepted the sample for a@example.com" in error
    (sample,) = smtp.received
    assert "simulated" in sample.text and "cid:" in sample.html
