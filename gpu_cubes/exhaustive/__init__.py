"""Searches that miss nothing: `divisors/` for one k, and `lattice/` for many.

A method's *plan* cuts a search into *pieces*, and its *scanner* searches one. The `dispatcher` sends pieces
to threads, a card or a cluster, and `sweep` takes the results back in order. So progress is one *frontier*,
which the *ledger* keeps with the solutions.
"""
