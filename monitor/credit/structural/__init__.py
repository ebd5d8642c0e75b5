"""Credit spreads implied by shares, options and balance sheets."""
