"""Networks to try: the bundled ones, and seeded made-up ones."""
