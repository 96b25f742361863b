"""What the service keeps: models, files, queries and permissions."""
