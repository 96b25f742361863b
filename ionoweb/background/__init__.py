"""First guesses of VTEC, and the solar indices that drive them."""
