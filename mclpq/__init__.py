"""Siting service centres under queues and uncertain demand."""
