"""The queue through the day: exact waits when arrivals and staff change from period to period."""
