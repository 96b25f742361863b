"""Live networks: who may see them, their streams and passwords, and how long the raw data is kept."""
