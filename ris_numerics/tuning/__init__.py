"""Tuning a real panel with a power meter in the loop.

`tune` lists the stages, and `budget` gives each its readings. `meter` takes those readings, and
`meter_checks` and `refusals` judge them. `survey` or `retuning` learns a `model`, on which
`descent` finds the best setting for the `goal`. `correction` improves it on the bench, and
`confirmation` has the last word.
"""
