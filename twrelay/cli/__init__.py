"""The `twrelay` command: the parser, the flags, tables and progress, and one module a subcommand."""
