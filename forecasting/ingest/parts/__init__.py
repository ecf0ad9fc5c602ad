"""Reads a large delivery a part at a time, to the same result as reading it whole. Start at `reading.py`.

The rows wait on disk. Whatever is decided from all of them is decided once, by the usual stages, from a digest:

    layout.py       the columns, from an excerpt
    census.py       dates, numbers and names, from the count of each distinct text
    sifting.py      totals, notes and bad rows, from those rows and the sums of the others
    repeats.py      duplicates, from the counts of all parts
    combining.py    calendars and partial periods, from the sum of each wholesaler and day
"""
