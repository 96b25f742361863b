"""The live processes: the collector of streams, the mapper, and the demonstration that feeds them simulated ones."""
