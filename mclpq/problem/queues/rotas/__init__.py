"""Rotas: who is on duty in each period, for a number of hours a week."""
