"""What all long work needs, whatever it searches: somewhere to run, a clock, progress, and a way to stop.

A *placement* is the caller's choice of back end, threads, card or cluster. A *sitting* is one unbroken spell
of work on a run. Nothing here knows of chains or pieces.
"""
