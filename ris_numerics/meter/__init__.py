"""A power meter, as fits, tunings and logs all see it (chapter "On the bench").

`units` has the numbers that a meter returns, and `levels` says what they mean. `links` arranges
them by receiver and transmitter, and `faults` finds the signs of a bench that does not work.
"""
