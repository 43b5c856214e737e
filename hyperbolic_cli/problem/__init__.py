"""From YAML text to an exact, typed description of the system."""
