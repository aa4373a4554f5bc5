"""The `lsmo` command. Start reading at `main`."""
