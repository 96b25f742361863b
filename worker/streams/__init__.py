"""The processes that receive live streams: the collector, and the demonstration that feeds it simulated ones."""
