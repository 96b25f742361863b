"""Maps and biases from slant TEC, a folder for each estimator.

`regional` and `signals` build on `global_model`, that on `biases`, and that on `least_squares`. `single_difference` and
`combination` stand alone. It may import `background`, `gnss` and `formats`.
"""
