"""The stages of a job, from input files to products and a report."""
