"""Finding and downloading a day's files from the public archives, and from an organization's own."""
