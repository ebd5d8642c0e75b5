"""The parts of the notify step: judge the history, compose messages, send them."""
