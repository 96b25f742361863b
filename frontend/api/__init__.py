"""The REST API, one router module per subject. `root` puts them together."""
