"""Joining the days: `ends` solves a neighbour, `seams` joins the global adjustment to it, and `margins` a region."""
