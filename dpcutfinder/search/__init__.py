"""Branch-and-cut on a symmetric instance. `driver.py` shows the order of a run."""
