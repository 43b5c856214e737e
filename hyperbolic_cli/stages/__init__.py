"""One module a stage: read artifacts, compute, return an artifact."""
