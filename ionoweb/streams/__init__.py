"""Live input, up to the stored raw bytes. Like the rest of the library, it knows neither Django nor Celery.

`mountpoint` follows one stream of a caster: it speaks `ntrip`, takes the stream's `pulse` and keeps its `status`.
`spool` is the folder through which the process that receives the streams hands them to those that use them, and
`thinning` makes a day's log from it. `replay` is a small caster for the demonstration and the tests.
"""
