"""A synthetic world, written out as real RINEX, SP3 and Swarm files."""
