"""Under the study file: its ZIP, and the checks on what comes out of it."""
