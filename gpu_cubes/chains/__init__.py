"""The paper's method: many independent chains, each of which walks downhill towards a solution.

A *job* is a problem, an algorithm and a seed, and a *trial* is one chain's run of it. A *lane* holds a chain
in flight, and a *pool* of lanes advances one short *slice* at a time. `batch` and `race` drive any pool that
`backends/` opens. `reference/` has the rules, `storage/` the run files, and `grid/` many batches at once.
"""
