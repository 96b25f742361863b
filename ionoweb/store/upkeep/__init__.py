"""Checking all that is stored, and the form of a backup's file. It may import `releases` and all below it."""
