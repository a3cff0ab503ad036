"""With `give_up`: of the plans that are nearly as good as the least-regret one, the plan with the shortest mean trip.

`final_plan` is the entry point. `choose_sites` leads the search, and `limit` says which plans are allowed. `median` and
`median_bound` solve the p-median problem on a `table` of trips, `walk` searches along the limit, and `catchments`
shortens allocations. The kernels here are compiled only when a study first needs them.
"""
