"""VTEC straight above each station: its `estimate` from the lines of sight, as a `table` and as a `plot`."""
