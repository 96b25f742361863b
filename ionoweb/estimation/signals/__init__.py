"""The biases that follow once the map is made: QZSS's, and every further code's. It may import `global_model`."""
