"""The job that finds receiver biases by single differences, and sets them beside the joint adjustment's."""
