"""What the tests share."""

import os

EFFORT = int(os.environ.get("HYP_EFFORT", "1"))  # multiplies the number of random cases
