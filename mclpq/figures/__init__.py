"""Plotly figures of networks, studies and experiments."""
