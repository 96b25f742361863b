"""Joining a day's global adjustment to those of the days before and after it.

Each day is first solved alone, and `edges` sums up what it knows about a midnight. `ties` pairs the arcs that cross it,
`seam` turns the neighbour's edge into normal equations, and `adjustment` solves the day again with them.
"""
