"""What several parts need, and that knows nothing of optimization: files, encodings, interrupts, text."""
