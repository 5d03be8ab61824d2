"""From a curve to bands.

`bands.fit` checks its arguments and lays out a `solver.Problem`. `search` adds one band at a time,
`solver` refines them together, and `model` gives their response and its derivatives.
"""
