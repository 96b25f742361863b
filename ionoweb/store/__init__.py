"""What the service keeps: models, files, queries and permissions.

`releases` and `disturbances` build on `runs`, that on `campaigns`, that on `accounts`, and all on `models` and
`storage`. It may import the library, and neither `worker` nor `frontend`.
`watch` builds on `releases`.
"""
