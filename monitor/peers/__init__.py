"""Judges each quote: against the model's range, against its siblings' curve, or against its own past."""
