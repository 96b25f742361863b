"""From one station's observations to slant TEC.

`station` builds on `arcs`, `disturbances` and `orbits`, and those on the modules here: signals, geometry, vehicles and
look-ups. It may import `formats`.
"""
