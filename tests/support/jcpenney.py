"""J. C. Penney's listed certificate, from the raw files."""


def import_ktp(clnmon, shared, tmp_path):
    folder = shared / "data/jcpenney"
    (tmp_path / "notes.csv").write_text(
        "note_id,references,currency,issue_date,maturity,coupon_pct,frequency,day_count,quote,quote_per\n"
        "KTP,JCP,USD,1997-03-01,2097-03-01,7.625,2,30/360,dirty,25\n"
    )
    clnmon.invoke("import", "notes", tmp_path / "notes.csv")
    clnmon.invoke("import", "cds", folder / "JCP_dataframe.csv", "--entity", "JCP")
    clnmon.invoke("import", "curves", shared / "data/curve-files/FED_SVENY.csv", "--curve", "USD")
    clnmon.invoke("import", "prices", folder / "KTP.csv", "--note", "KTP")
