"""The calls on live networks: the networks themselves, their streams, and their maps."""
