"""A run that events change, the writing of those events, and recovery from them."""
