"""Caveats on one day's price. They are stored as bits, and `note_history.marks` spells them out."""

from enum import IntFlag


class Mark(IntFlag):
    # The values are stored, so they never change.
    CDS_CARRIED = 1  # a reference's quotes come from an earlier day
    CURVE_CARRIED = 2  # the discount curve comes from an earlier day
    CDS_PROXY = 4  # another name's, or another seniority's, curve stands in
    FIXING_PROXY = 8  # another index, or the curve, stands in for a fixing
    CDS_SUSPECT = 16  # stale, the jump that ends a stale run, a spike, or tenors that disagree
    CDS_CHANGED = 32  # the contracts rolled, or their tenors or sources differ from the day before
    PRICE_SUSPECT = 64  # the note's own quote failed a check
    CDS_MISFIT = 128  # the hazard curve does not reprice every quote
    CORRELATION_ASSUMED = 256  # too little history to estimate one
    CREDIT_EVENT = 512  # a reference or the issuer has defaulted
    EQUITY_IMPLIED = 1024  # CreditGrades stands in for a CDS
    ISSUER_CARRIED = 2048  # the issuer's quotes come from an earlier day, or from a stand-in
    MATURING = 4096  # one of the note's last days
    TENOR_CARRIED = 8192  # a tenor other than the five-year one comes from an earlier day
    CALL_UNKNOWN = 16384  # callable, with no schedule: priced to maturity
    CALL_IN_REACH = 32768  # and a call at par would matter, so the price may be too high
    TERMS_ASSUMED = 65536  # the file of terms left out a convention, and the usual one stands in
    TERMS_DISPUTED = 131072  # a newer row of terms was refused, so these may be out of date
    RATING_PROXY = 262144  # a curve built from rating, sector and region, or an index, stands in
    OTHER_SERIES = 524288  # an index's quote is that of another series, adjusted
    QUANTO = 1048576  # the CDS is in another currency, and adjusted for that


# The quote or the note's own terms are in doubt, so it is not judged and is no witness for its siblings.
NO_EVIDENCE = (
    Mark.PRICE_SUSPECT | Mark.CREDIT_EVENT | Mark.MATURING | Mark.CALL_IN_REACH | Mark.TERMS_DISPUTED
)
# The model price is in doubt. Siblings share the error, so they can still be compared with one another.
MODEL_IN_DOUBT = Mark.CDS_SUSPECT | Mark.CDS_CARRIED
