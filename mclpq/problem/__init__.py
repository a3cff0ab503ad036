"""The frozen question: network, distances, scenarios, settings and queues."""
