"""Ionosphere maps and differential code biases from GNSS observations.

`api` has what a Python user needs. Imports run one way, from `cli`, `site` and `store` through `archives`, `pipeline`,
`validation`, `estimation`, `background`, `gnss` and `formats` to `common`.
"""

__version__ = "1.3.0"
