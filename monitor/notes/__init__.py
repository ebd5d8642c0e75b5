"""Note terms, cash flows, valuation, yields and spreads."""
