"""Each rule compares the history with what readers were last told, and returns the differences as alerts."""
