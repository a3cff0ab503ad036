"""Further questions, each of which solves something more and gives a Finding."""
