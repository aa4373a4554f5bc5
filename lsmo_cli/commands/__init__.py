"""One module per subcommand. `lsmo_cli.main` lists them."""
