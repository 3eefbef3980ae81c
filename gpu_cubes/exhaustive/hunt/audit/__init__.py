"""Checking the files of hunts without trusting them: what each holds, their counts, and what they cover."""
