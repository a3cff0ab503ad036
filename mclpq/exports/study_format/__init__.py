"""The parts of the study file: its ZIP, its earlier formats, and the checks on what comes out of it."""
