"""A run's ROTI and dTEC: reading them, and adding them to a run that was stored without. It may import `runs`."""
