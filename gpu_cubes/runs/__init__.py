"""Run files: one SQLite file that holds a run's settings, sittings and results, safe from crashes.

Nothing here knows a method. `kinds` is the table that says whose code stores, exports and resumes each run.
"""
