"""A fund's holdings also list cash, shares and derivatives."""

import re

from monitor.feeds.files.cells import plain
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.term_sheets.records import texts_of
from monitor.feeds.files.term_sheets.table import RecordTable

_NO_BOND = re.compile(
    r"^(cash|barmittel|liquidit|equity$|equities|aktien$|common stock|futures?|fx\b|forwards?|swaps?|options?"
    r"|derivat|currenc|curncy|(mutual )?funds?$|etf)"
)
_MONEY_MARKET = re.compile(r"money market|geldmarkt")
_CASH_NAME = re.compile(
    r"\bcash\b|^(us dollars?|euro|net (other|current) assets)$|money market|\bm(one)?y mkt\b"
)
_UNDATED = re.compile(r"\bperp")


def drop_other_assets(table: RecordTable, ledger: Ledger, name_column: str = "name") -> None:
    """Leaves the rows of bonds. Commercial paper, which has a maturity, is one."""

    def is_bond(asset_class: str, name: str, maturity: str) -> bool:
        if _NO_BOND.match(plain(asset_class)):
            return False
        is_cash = _MONEY_MARKET.search(plain(asset_class)) or _CASH_NAME.search(plain(name))
        return bool(maturity or not is_cash or _UNDATED.search(plain(name)))

    names = texts_of(table, name_column)
    bonds = list(map(is_bond, texts_of(table, "asset_class"), names, texts_of(table, "maturity")))
    if count := bonds.count(False):
        example = next(
            (f", such as {name}" for name, kept in zip(names, bonds, strict=True) if name and not kept), ""
        )
        ledger.say("skipped", f"{count:,} of cash or other assets that are no bonds{example}")
        table.rows = table.rows[bonds]
