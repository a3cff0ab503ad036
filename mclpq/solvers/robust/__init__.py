"""One plan for all scenarios: the initial plan, GRASP, and a bound on regret."""
