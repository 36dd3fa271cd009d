"""From a job file to a checked, immutable `Job`."""
