"""The frozen answer: plans, the study and regret, with the independent checker."""
