"""What follows from stored maps: where they were measured, and their anomaly. It may import `runs`."""
