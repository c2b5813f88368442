"""Learning a scenario from the readings of a power meter.

`fit` is the way in. It turns the log into `settings` and `readings`, and the second holds the
loss. Each link then gets a fit of its own, from `each_link` or, on a known grid, from `waves`.
`shared_hops` joins those, `all_links` refines them together, and `held_out` measures the error.

M receivers and T transmitters make MT links, which are counted row by row. There are N settings.
"""
