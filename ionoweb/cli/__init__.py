"""The `ionoweb` command."""
