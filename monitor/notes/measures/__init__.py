"""What is reported about a note each day: prices, yields, spreads and risk."""
