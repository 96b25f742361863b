"""Is anything wrong with the stations? `days` is what is known, `tracks` each station's biases, `findings` what
deserves an alert, and `overview` a row for each station. It reads runs' reports and biases, and knows no database.
"""
