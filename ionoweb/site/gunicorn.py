"""gunicorn's settings."""

worker_class = "gthread"
threads = 8
preload_app = True
timeout = 120  # of a process that has hung: with threads, a long upload does not count
graceful_timeout = 5
control_socket_disable = True


def when_ready(server: object) -> None:
    """Load the views and the reading of maps before the workers are forked, or each one's first visitor would wait."""
    import numpy as np
    from django.urls import get_resolver

    from ionoweb.formats.records import Maps
    from ionoweb.gnss.map_lookup import vtec_at

    get_resolver().resolve("/")
    vtec_at(Maps(np.zeros(1), np.zeros(1), np.zeros(1), np.zeros((1, 1, 1))), 0.0, 0.0, 0.0)
