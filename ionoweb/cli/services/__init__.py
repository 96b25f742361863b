"""The processes that `ionoweb up` starts and stops."""
