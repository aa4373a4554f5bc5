"""Variation, selection and reference vectors: pure functions of arrays and an explicit rng."""
