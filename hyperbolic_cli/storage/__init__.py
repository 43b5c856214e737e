"""Run folders: HDF5 artifacts, their provenance, locks and checkpoints."""
