"""A job, from files to products.

A day passes through `intake`, `planning`, `stages` and `products`; `local` walks the stages on one machine. The stages
use `inputs`, `station`, `methods` and `reporting`. `registry` names the methods, and `zenith` gives VTEC above each
station. It may import the rest of the library but `archives` and `simulation`.
"""
