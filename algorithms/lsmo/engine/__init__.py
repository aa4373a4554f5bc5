"""A run's moving parts, which `Study` and the service share. Start reading at `run`."""
