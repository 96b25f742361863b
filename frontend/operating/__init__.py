"""The operator's pages: Django's admin, with only the lists and actions that are safe. No release is among them."""
