"""Who gets which alerts. Recipients who get the same alerts share one message."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from email.utils import parseaddr

from monitor.alerts.alert import Alert, Kind

OVERVIEWS = (Kind.SUMMARY, Kind.DIGEST)


@dataclass(frozen=True)
class Route:
    """Empty `kinds` or `issuers` means all. Issuers are matched without regard to case."""

    to: Sequence[str]
    kinds: Sequence[Kind] = ()
    issuers: Sequence[str] = ()

    def covers(self, issuers: Sequence[str]) -> bool:
        wanted = {issuer.casefold() for issuer in self.issuers}
        return not wanted or any(issuer.casefold() in wanted for issuer in issuers)

    def takes(self, alert: Alert) -> bool:
        if alert.kind == Kind.WITHDRAWN:
            # Whoever got an alert gets its withdrawal, whose key holds the kind that it undoes.
            undone = alert.key.split(":")[1]
            asked = not self.kinds or Kind.WITHDRAWN in self.kinds or undone in self.kinds
        else:
            asked = not self.kinds or alert.kind in self.kinds
        return asked and (alert.kind in OVERVIEWS or self.covers(alert.issuers))


@dataclass(frozen=True)
class Group:
    """`scope` holds the issuers whose notes a summary or digest shows these recipients."""

    to: list[str]
    alert_ids: tuple[int, ...]
    scope: Route


def bare_address(address: str) -> str:
    return parseaddr(address)[1]


def group_recipients(alerts: Mapping[int, Alert], routes: Sequence[Route]) -> list[Group]:
    by_address: dict[str, tuple[str, list[Route]]] = {}
    for route in routes:
        for address in route.to:
            by_address.setdefault(bare_address(address).casefold(), (address, []))[1].append(route)
    groups: dict[tuple[tuple[int, ...], tuple[str, ...]], list[str]] = {}
    for address, own in by_address.values():
        ids = tuple(id_ for id_, alert in alerts.items() if any(route.takes(alert) for route in own))
        overviews = [alerts[id_] for id_ in ids if alerts[id_].kind in OVERVIEWS]
        asking = [route for route in own if any(map(route.takes, overviews))]
        issuers = {issuer for route in asking for issuer in route.issuers}
        scope = tuple(sorted(issuers)) if all(route.issuers for route in asking) else ()
        if ids:
            groups.setdefault((ids, scope), []).append(address)
    return [Group(to, ids, Route(to, issuers=scope)) for (ids, scope), to in groups.items()]
