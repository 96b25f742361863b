"""Live input, up to the stored raw bytes. Like the rest of the library, it knows neither Django nor Celery.

`spool` is the folder through which the process that receives the streams hands them to those that use them.
"""
