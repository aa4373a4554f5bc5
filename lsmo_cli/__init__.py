"""The `lsmo` command: a thin module per subcommand."""
