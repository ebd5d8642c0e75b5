"""The choices that a term sheet makes."""

from enum import StrEnum


class Structure(StrEnum):
    SINGLE = "single"
    FIRST_TO_DEFAULT = "first_to_default"  # the first default ends the note
    NTH_TO_DEFAULT = "nth_to_default"  # the nth does, and earlier ones cost nothing
    LINEAR = "linear"  # each default ends its name's share of the face
    TRANCHE = "tranche"  # the basket's losses write the face down, from attachment to detachment


class RecoveryTiming(StrEnum):
    AT_DEFAULT = "at_default"
    NEXT_PAYMENT = "next_payment"
    AT_MATURITY = "at_maturity"


class RecoveryType(StrEnum):
    MARKET = "market"  # `recovery_pct` is an assumption, which an auction's result replaces
    FIXED = "fixed"  # `recovery_pct` is a term of the note


class AccruedOnDefault(StrEnum):
    LOST = "lost"
    PAID = "paid"


class AccrualDates(StrEnum):
    ADJUSTED = "adjusted"  # interest runs between payment days
    UNADJUSTED = "unadjusted"  # a payment that moves earns no more for it


class Quote(StrEnum):
    CLEAN = "clean"
    DIRTY = "dirty"


class QuoteFace(StrEnum):
    """What a quote refers to once defaults or instalments have shrunk the face."""

    ORIGINAL = "original"
    OUTSTANDING = "outstanding"


class Tier(StrEnum):
    SENIOR = "senior"
    SUBORDINATED = "subordinated"
    SENIOR_NON_PREFERRED = "senior_non_preferred"  # a bank's senior debt that can be bailed in


class CouponType(StrEnum):
    FIXED = "fixed"
    ZERO = "zero"
    STEP = "step"
    FLOATING = "floating"
    FIXED_TO_FLOATING = "fixed_to_floating"


class CallRight(StrEnum):
    NO = "no"
    YES = "yes"
    MAKE_WHOLE = "make_whole"  # the issuer must pay more than the note is worth, so the right has no value


class CallStyle(StrEnum):
    AMERICAN = "american"  # on any day from each listed date, at its price
    BERMUDAN = "bermudan"  # on the listed dates only


class IndexType(StrEnum):
    TERM = "term"  # fixed before its period
    OVERNIGHT = "overnight"  # compounded over it


class CreditEvent(StrEnum):
    """The kinds of event that a note's terms can count or leave out."""

    BANKRUPTCY = "bankruptcy"
    FAILURE_TO_PAY = "failure_to_pay"
    RESTRUCTURING = "restructuring"
    GOVERNMENTAL_INTERVENTION = "governmental_intervention"
    REPUDIATION = "repudiation"
    ACCELERATION = "acceleration"


PLAIN_DEFAULT = "default"  # a credit event of no stated kind, which every note counts
DEFAULT_EVENTS = (PLAIN_DEFAULT, *(event.value for event in CreditEvent))


class Notice(StrEnum):
    """The other events that bear on a price."""

    CALL = "call"  # its entity is a note, which is repaid that day
    SUCCESSION = "succession"
    PENDING = "pending"  # a possible credit event awaits a ruling
    DISMISSED = "dismissed"  # and was ruled to be none
