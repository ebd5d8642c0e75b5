"""Tables, views, reads and writes: the only place with SQL."""
