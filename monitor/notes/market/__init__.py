"""What a day offers a note: discount curves, credit curves, fixings and defaults."""
