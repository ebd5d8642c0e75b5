"""The `clnmon` command. Modules here import their work inside the command, so that help stays quick."""
