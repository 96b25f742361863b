"""gunicorn's settings."""

worker_class = "gthread"
threads = 8
preload_app = True
timeout = 120  # of a process that has hung: with threads, a long upload does not count
graceful_timeout = 5
control_socket_disable = True
