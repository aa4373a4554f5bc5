"""Studies in memory, for many callers at once: those that this process owns, and those that it reads."""
