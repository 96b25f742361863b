"""The watch on an organization's stations. `evidence` loads its days, `alerts` keeps it up to date, `stations` lists
the rows, and `subscriptions` knows who asked for which mail. Callers check permissions.
"""
