"""Picking results out of a simulator's own report.

`text` reads a report piece by piece. `labels` finds the name in a pattern, with the help of `tokens`, and
`numbers` makes sure that a value is one whole number. `finder` joins these for one result, and `patterns`
for a call.
"""
