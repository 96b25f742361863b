"""Pages, one module per subject. Each module lists its own `urlpatterns`."""
