"""Saving: dataclasses as `trees`, trees as bytes in a `container`, and `migrations` of older trees."""
