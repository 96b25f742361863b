"""Which run answers for a day or a place, and how the runs of one day differ."""
