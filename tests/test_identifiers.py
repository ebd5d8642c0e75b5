"""The valid codes are those of well-known securities, with their published check digits."""

import pytest

from monitor.identifiers import cusip_in, isin_from_cusip, scheme_of, scheme_of_column, security_key


@pytest.mark.parametrize(
    ("text", "scheme"),
    [
        ("US0378331005", "isin"),
        (" de0007164600 ", "isin"),
        ("037833100", "cusip"),
        ("38259P508", "cusip"),
        ("BBG000BLNNH6", "figi"),
        ("US0378331004", None),
        ("38259P509", None),
        ("BBG000BLNNH5", None),
        ("MICROSOFT", None),
        ("", None),
    ],
)
def test_the_check_digit_decides(text, scheme):
    assert scheme_of(text) == scheme


def test_an_isin_and_its_cusip_name_one_security():
    assert cusip_in("US38259P5089") == "38259P508"
    assert isin_from_cusip("38259p508") == "US38259P5089"
    assert security_key("US38259P5089") == security_key("38259P508") != security_key("US0378331005")
    assert security_key("37833100") == security_key("US0378331005")
    assert (cusip_in("DE0007164600"), isin_from_cusip("Ford"), security_key("Ford")) == (None, None, None)


def test_a_column_may_have_gaps_and_amounts_are_no_cusips():
    assert scheme_of_column(["US0378331005", "-", "", "DE0007164600", 1.0]) == "isin"
    assert scheme_of_column(["037833100", "38259P508"]) == "cusip"
    assert scheme_of_column(["037833100"]) is None
    assert scheme_of_column(["US0378331005", "Ford Motor", "Volvo"]) is None
    assert scheme_of_column([]) is None
