"""Pictures of covers and sweeps. They illustrate a proof and are no part of it."""
