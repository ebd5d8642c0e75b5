from tests.support.pulling import pull, pull_on_both, web

__all__ = ["pull", "pull_on_both", "web"]
