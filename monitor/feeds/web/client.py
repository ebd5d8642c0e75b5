"""Requests to one source, within its rate limit, its deadline and a limit on the size of a reply."""

import logging
import re
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version

import httpx
import stamina

from monitor.feeds.web.failures import NotFound, OutOfTime, SourceError, TimedOut, Unavailable, Unreachable
from monitor.trust import tls_context

# Both libraries would log whole addresses. A failure is reported once, by whoever asked.
logging.getLogger("httpx").setLevel(logging.WARNING)
logging.getLogger("httpcore").setLevel(logging.WARNING)
stamina.instrumentation.set_on_retry_hooks([])

_MOST_REDIRECTS = 5
_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html|head|body|script|title|meta|h1|div|!--)",
    re.I,
)
_trusted_certificates = cache(tls_context)


@dataclass(frozen=True)
class Rate:
    """At most `requests` in any stretch of `seconds`."""

    requests: int
    seconds: float


@dataclass(frozen=True)
class Access:
    """How to reach one source. `secrets` are blanked out of whatever is said about it."""

    base_url: str = ""
    rate: Rate = Rate(10, 1)
    user_agent: str | None = None
    timeout_seconds: float = 20
    deadline_seconds: float = 300
    attempts: int = 3
    max_reply_mb: float = 100
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    secrets: tuple[str, ...] = field(default=(), repr=False)

    def redact(self, text: str) -> str:
        for secret in sorted(filter(None, self.secrets), key=len, reverse=True):
            text = re.sub(re.escape(secret), "***", text, flags=re.I)
        return text


class Client:
    """The deadline runs from its creation."""

    def __init__(self, access: Access) -> None:
        self.access = access
        self._deadline = time.monotonic() + access.deadline_seconds
        self._answered_at: deque[float] = deque(maxlen=access.rate.requests)
        self._pause: tuple[float, str] = (0, "")  # until when the server told us to wait, and how
        self._http = httpx.Client(
            headers={"User-Agent": access.user_agent or f"cln-monitor/{version('cln-monitor')}"},
            verify=_trusted_certificates(),
        )

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0)

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, query: Mapping[str, object] | None = None, empty_on_404: bool = False) -> bytes:
        """The whole body of a good reply, which is never a web page."""
        try:
            url = httpx.URL(self.access.base_url.rstrip("/") + path)
        except httpx.InvalidURL:
            raise SourceError("its address is not a valid URL") from None
        if query:
            url = url.copy_merge_params({name: str(value) for name, value in query.items()})
        retried = stamina.retry(
            on=self._wait_before_retry,
            attempts=self.access.attempts,
            timeout=None,
            wait_initial=0.5,
            wait_jitter=0.5,
        )(self._follow)
        try:
            return retried(url)
        except NotFound:
            if empty_on_404:
                return b""
            raise

    def _wait_before_retry(self, error: BaseException) -> bool | float:
        if not isinstance(error, Unavailable) or self.seconds_left <= (error.retry_after_seconds or 1):
            return False
        return True if error.retry_after_seconds is None else 0.001  # `_wait_for_turn` does the waiting

    def _follow(self, first: httpx.URL) -> bytes:
        url = first
        for _ in range(_MOST_REDIRECTS + 1):
            # A key in a header is for the configured server alone.
            same_server = (url.scheme, url.netloc) == (first.scheme, first.netloc)
            reply = self._request(url, self.access.headers if same_server else {})
            if isinstance(reply, bytes):
                return reply
            if url.scheme == "https" and reply.scheme != "https":
                raise SourceError(f"{url.host} redirected to an address without encryption")
            url = reply.copy_with(userinfo=url.userinfo) if reply.netloc == url.netloc else reply
        raise SourceError(f"{first.host} redirected more than {_MOST_REDIRECTS} times")

    def _request(self, url: httpx.URL, headers: Mapping[str, str]) -> bytes | httpx.URL:
        """The body, or where the reply redirects to."""
        self._wait_for_turn()
        timeout = min(self.access.timeout_seconds, self.seconds_left + 0.001)
        try:
            with self._http.stream("GET", url, headers=headers, timeout=timeout) as response:
                if response.next_request is not None:
                    return response.next_request.url
                _check_status(response)
                return self._read_body(response)
        except Unavailable as error:
            self._pause = (time.monotonic() + (error.retry_after_seconds or 0), str(error))
            raise
        except httpx.TimeoutException:
            if timeout < self.access.timeout_seconds:
                raise OutOfTime(self.access.deadline_seconds) from None
            raise TimedOut(f"{url.host} timed out: silent for {timeout:g} seconds") from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            raise Unreachable(f"cannot connect to {url.host}: {error}") from None
        except (httpx.LocalProtocolError, httpx.UnsupportedProtocol, httpx.InvalidURL, UnicodeError):
            raise SourceError("its address or a header holds a character that cannot be sent") from None
        except httpx.RequestError:
            raise Unavailable(f"the reply from {url.host} was cut short or garbled") from None
        finally:
            self._answered_at.append(time.monotonic())

    def _wait_for_turn(self) -> None:
        turn, refusal = self._pause
        if turn >= self._deadline:
            raise SourceError(refusal)
        if len(self._answered_at) == self.access.rate.requests:
            turn = max(turn, self._answered_at[0] + self.access.rate.seconds)
        wait = max(turn - time.monotonic(), 0)
        if wait >= self.seconds_left:
            raise OutOfTime(self.access.deadline_seconds)
        time.sleep(wait)

    def _read_body(self, response: httpx.Response) -> bytes:
        host, limit = response.url.host, self.access.max_reply_mb * 2**20
        too_large = SourceError(
            f"the reply from {host} is over {self.access.max_reply_mb:g} MB (max_reply_mb)"
        )
        if int(response.headers.get("Content-Length", 0)) > limit:
            raise too_large
        body = bytearray()
        for part in response.iter_bytes():
            body += part
            if len(body) > limit:
                raise too_large
            if not self.seconds_left:
                raise OutOfTime(self.access.deadline_seconds)
        labelled_html = "html" in response.headers.get("Content-Type", "")
        if _WEB_PAGE.match(body) or (labelled_html and body[:200].lstrip().startswith(b"<")):
            raise SourceError(f"{host} sent an HTML page instead of data: an error, a login or a bot check")
        return bytes(body)


def _check_status(response: httpx.Response) -> None:
    status = response.status_code
    if status in (200, 203, 204):
        return
    message = f"{response.url.host} answered {status} {httpx.codes.get_reason_phrase(status)}".rstrip()
    if status in (408, 429) or status >= 500:
        failure = Unreachable if status == 429 else Unavailable
        raise failure(message, _retry_after_seconds(response.headers.get("Retry-After", "")))
    if status in (401, 403):
        message += ". It may want a key, or refuse this user_agent or network"
    refusal = (NotFound if status == 404 else SourceError)(message)
    refusal.status = status
    raise refusal


def _retry_after_seconds(header: str) -> float | None:
    """The header holds either seconds or a time."""
    try:
        if header.isdecimal():
            return float(header)
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0)
    except (TypeError, ValueError):
        return None
