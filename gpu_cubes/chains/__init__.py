"""Runs jobs on a back end, a slice at a time. It knows the insides of no algorithm and no back end."""
