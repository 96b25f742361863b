"""Finding and downloading a day's files."""
