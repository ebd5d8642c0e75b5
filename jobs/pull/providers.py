"""From the settings and the book of notes to the sources that can be asked."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta

from pydantic import SecretStr

from jobs.home import Home
from jobs.settings import sources as configured
from monitor.credit.indices.families import index_named
from monitor.errors import MonitorError
from monitor.feeds.files import Reading, ReadOptions
from monitor.feeds.files.options import MEGABYTE
from monitor.feeds.swap_trades.importing import MAIN_CURRENCIES
from monitor.feeds.web import (
    boerse_trades,
    bundesbank,
    deutsche_boerse,
    dtcc,
    ecb,
    fred,
    ice,
    nasdaq,
    nyfed,
    own,
    riksbank,
    treasury,
)
from monitor.feeds.web.client import Access, Client, Rate
from monitor.feeds.web.series import Instrument, Reach, Series, Source
from monitor.store.inputs.external_database import OutsideDatabase
from monitor.store.inputs.source_coverage import BookedNote, first_cds_day, read_booked_notes

_FIRST_CDS_HISTORY = timedelta(days=365)
_EARLIEST_YEAR = 1950
_AFTER_MATURITY = timedelta(days=7)


@dataclass(frozen=True)
class _Book:
    notes: Sequence[BookedNote]
    today: date

    @property
    def live_notes(self) -> list[BookedNote]:
        return [note for note in self.notes if (note.maturity or date.max) >= self.today - _AFTER_MATURITY]

    @property
    def entities(self) -> list[str]:
        return sorted({entity for note in self.live_notes for entity in note.entities})


def configured_sources(home: Home, today: date, first: date | None = None) -> list[Source]:
    """`first` is the first day that the run was told to compute."""
    with home.database.read() as connection:
        book, first_quoted = _Book(read_booked_notes(connection), today), first_cds_day(connection)
    switched_on, history_start = home.settings.sources.switched_on(), home.settings.model.history_start
    # These do not go by the first stored quote, which is their own: they would creep back with each run.
    cds_starts = {
        name: settings.start or min(history_start or today - _FIRST_CDS_HISTORY, first or today)
        for name, settings in switched_on.items()
        if isinstance(settings, configured.Dtcc)
        or (isinstance(settings, configured.OwnSource) and settings.kind == "cds")
    }
    first_priced = min(history_start or min([first_quoted or today, *cds_starts.values()]), first or today)
    # A running coupon may have been fixed a year before the first day priced.
    usual_start = date(max(min(first_priced, today).year - 1, _EARLIEST_YEAR), 1, 1)
    sources = []
    for name, settings in switched_on.items():
        start = cds_starts.get(name) or settings.start or usual_start
        try:
            access, series = _connect(home, name, settings, book)
        except (MonitorError, ValueError) as error:
            access, series = Access(), [_refusal(error)]
        sources.append(Source(name, access, series, start, settings.start is not None, settings.stale_days))
    return sources


def _refusal(error: Exception) -> Series:
    """Settings that cannot be used fail their own source, in the way that any other fault would."""
    message = str(error) if isinstance(error, MonitorError) else "its url cannot be understood"

    def fetch(_client: Client, _first: date, _last: date) -> list[Reading]:
        raise MonitorError(message)

    return Series("settings", fetch, Reach.WHOLE)


def _reveal(secret: SecretStr | None) -> str:
    return secret.get_secret_value().strip() if secret else ""


def access_to(settings: configured.OneSource) -> Access:
    names = ("base_url", "user_agent", "timeout_seconds", "deadline_seconds", "attempts", "max_reply_mb")
    access = Access(**settings.model_dump(include=set(names)))
    match settings:
        case configured.Riksbank() if key := _reveal(settings.api_key):
            headers = {riksbank.KEY_HEADER: key}
            access = replace(access, rate=riksbank.RATE_WITH_KEY, headers=headers, secrets=(key,))
        case configured.Riksbank():
            access = replace(access, rate=riksbank.RATE_WITHOUT_KEY)
        case configured.Nasdaq():
            access = replace(access, rate=nasdaq.RATE)
        case configured.DeutscheBoerse():
            access = replace(access, rate=deutsche_boerse.RATE)
        case configured.BoerseTrades():
            access = replace(access, rate=boerse_trades.RATE)
        case configured.Dtcc():
            access = replace(access, rate=dtcc.RATE)
        case configured.Fred():
            access = replace(access, secrets=(_reveal(settings.api_key),))
        case configured.UrlSource():
            key = _reveal(settings.api_key)
            headers = {
                name: _reveal(value).replace("{api_key}", key) for name, value in settings.headers.items()
            }
            secrets = (key, *own.secrets_in(_reveal(settings.url), headers))
            access = replace(access, headers=headers, secrets=secrets)
    if settings.requests_per_minute:
        access = replace(access, rate=Rate(settings.requests_per_minute, 60))
    return access


def _connect(
    home: Home, name: str, settings: configured.OneSource, book: _Book
) -> tuple[Access, list[Series]]:
    access = access_to(settings)
    if isinstance(settings, configured.UrlSource):
        table, notes = _own_table(home, name, settings, book), [note.note_id for note in book.live_notes]
        return access, own.url_series(
            table, _reveal(settings.url), _reveal(settings.api_key), book.entities, notes
        )
    if isinstance(settings, configured.SqlSource):
        database = OutsideDatabase(_reveal(settings.url), _reveal(settings.password), home.path)
        series = own.sql_series(_own_table(home, name, settings, book), database, settings.query)
        return replace(access, secrets=database.secrets), [series]
    return access, list({each.name: each for each in _provider_series(home, settings, book)}.values())


def _provider_series(home: Home, settings: configured.OneSource, book: _Book) -> list[Series]:
    match settings:
        case configured.Ice():
            model = home.settings.model
            entities = {
                *book.entities,
                *(model.cds_proxies[each] for each in book.entities if each in model.cds_proxies),
            }
            all_names = settings.all_names or not (settings.names or book.notes)
            return [
                ice.cds_series(
                    ice.Selection(settings.names, home.settings.files.aliases, entities, all_names)
                )
            ]
        case configured.Nasdaq():
            instruments = _instruments(settings, book, settings.share_currencies)
            return [nasdaq.price_series(each) for each in instruments]
        case configured.DeutscheBoerse():
            return [
                deutsche_boerse.price_series(each, settings.venues)
                for each in _instruments(settings, book, {})
            ]
        case configured.BoerseTrades():
            instruments = _instruments(settings, book, {})
            return [boerse_trades.price_series(instruments, settings.venues, settings.last_minutes)] * bool(
                instruments
            )
        case configured.Dtcc():
            return _dtcc_series(home, settings, book)
        case configured.NewYorkFed():
            return [nyfed.sofr_series()]
        case configured.Ecb():
            curve = ecb.curve_series(settings.curve, settings.issuers)
            fixings = [ecb.index_series(index) for index in settings.fixings]
        case configured.Bundesbank():
            curve = bundesbank.curve_series(settings.curve)
            fixings = [bundesbank.index_series(index) for index in settings.fixings]
        case configured.Riksbank():
            curve = riksbank.curve_series(settings.curve)
            fixings = [riksbank.index_series(index) for index in settings.fixings]
        case configured.Treasury():
            curve, fixings = treasury.curve_series(settings.curve), []
        case configured.Fred():
            key = _reveal(settings.api_key)
            curve = fred.curve_series(settings.curve, settings.tenors, key)
            fixings = [fred.index_series(*each, key) for each in settings.fixings.items()]
        case _:
            raise TypeError(f"No adapter takes {type(settings).__name__}.")
    return [curve, *fixings] if settings.curve else fixings


def _dtcc_series(home: Home, settings: configured.Dtcc, book: _Book) -> list[Series]:
    max_bytes = home.settings.files.max_unpacked_mb * MEGABYTE
    credits, rates = (dtcc.DailyFiles(name, book.today, max_bytes) for name in ("CREDITS", "RATES"))
    currencies: Sequence[str] | None = settings.currencies
    if currencies is None:
        needed = {note.currency for note in book.live_notes} or {"EUR", "USD"}
        needed |= {named.family.currency for named in map(index_named, book.entities) if named}
        sources = home.settings.sources.switched_on().values()
        filled = {curve for source in sources for curve in configured.curves_filled_by(source)}
        currencies = [each for each in MAIN_CURRENCIES if each in needed and each not in filled]
    curves = [rates.curve_series(each, settings.curve_of(each)) for each in (*currencies, *settings.curves)]
    return [credits.index_series(), *curves] if settings.indices else curves


def _instruments(settings: configured.Exchange, book: _Book, currencies: dict[str, str]) -> list[Instrument]:
    named = settings.notes
    if named is None:
        isins = {note.note_id: note.note_id.upper() for note in book.live_notes}
        isins = {note_id: isin for note_id, isin in isins.items() if configured.ISIN.fullmatch(isin)}
    else:
        isins = named if isinstance(named, dict) else {isin: isin for isin in named}
    booked, live = {note.note_id: note for note in book.notes}, {note.note_id for note in book.live_notes}
    notes = []
    for note_id, isin in isins.items():
        if note_id in live:
            note = booked[note_id]
            notes.append(Instrument("prices", note_id, isin, note.currency, note.quote_per, named is None))
        elif note_id not in booked:
            notes.append(Instrument("prices", note_id, isin))
    shares = [
        Instrument("equity", name, isin, currencies.get(name)) for name, isin in settings.shares.items()
    ]
    return notes + shares


def _own_table(home: Home, name: str, settings: configured.OwnSource, book: _Book) -> own.OwnTable:
    given = settings.model_dump(include={each.name for each in fields(ReadOptions)})
    if settings.kind in ("cds", "prices"):
        given["source"] = settings.source or name
    files = home.settings.files
    options = ReadOptions(
        **given,
        aliases=files.aliases,
        max_file_mb=settings.max_reply_mb,
        max_unpacked_mb=files.max_unpacked_mb,
    )
    return own.OwnTable(name, settings.kind, options, settings.revisit_days, book.today + timedelta(days=1))
