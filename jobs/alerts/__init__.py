"""The notify step: judge the history, compose messages, send them."""
