"""Calls, puts, floors and caps, with the short rate and the credit spread both moving."""
