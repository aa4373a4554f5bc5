"""Benchmarks that print Markdown tables. Run one as `python -m benchmarks.NAME`."""
