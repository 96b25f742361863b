"""The nowcast, made again every minute from the last hours of a network's streams.

`feeding` decodes new bytes into a `workspace`, `calibration` finds the biases now and then, and `maps` runs the
nowcast's own filter. Everything that a map needs is in the workspace, so a restart gives the same maps.
"""
