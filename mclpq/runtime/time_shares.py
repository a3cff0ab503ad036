"""How a time limit is divided among the stages of a study.

Each number is the share of the time *left on its clock* that a step may use, for `Clock.share`. What a step does not
use passes to the steps after it. Work is sized in steps, so these matter only in a run that reaches its limit:
a larger share then buys that step's quality at the cost of all that follow.
"""

# The question as a whole.
BUDGET_SPLIT = 0.5  # choosing how many centres and staff a budget buys
STUDY_WITH_FLOOR = 0.45  # the study, when it will be run again with no group floor
STUDY_WITH_TODAY = 0.9  # the study, when today's centres or the hours that rotas save come after it
EXPLAINING_FLOOR = 0.9  # all that is said about a group floor
STUDY_WITHOUT_FLOOR = 0.4  # of that, the run with no floor, when the floor is not met
FLOOR_FOR_EACH_GROUP = 0.5  # then the groups that fall short, each tried alone
LOWER_FLOOR = 0.3  # and each try at a lower floor

# The stages of one study.
STAGES_BEFORE_TRIPS = 0.5  # with `give_up`, all that leads to the least-regret plan
STAGES_BEFORE_SHORTLIST = 0.7
STAGES_BEFORE_STAFF_ADVICE = 0.97  # keeps a moment to say how many staff would make a plan hold
SCENARIO_SEARCH = 0.6  # searching for each scenario's optimum
CHOICE_BEFORE_PROOFS = 0.7  # choosing the plans, when there are optima left to prove
CHOOSING_AGAIN = 0.3  # the most kept back from the proofs, in case they change a scenario's plan
SHORTLIST = 0.85

# Each scenario's optimum.
FIRST_ROUND_ON_SMALL_NETWORK = 0.8  # its searches are short, and every scenario needs one
POPULATION_SEARCH = 0.5  # on a large cover with several scenarios
WALK_IN_SEARCH = 0.45  # on a large network, one plan for all the scenarios, before any has its own
BOUND_BESIDE_POPULATION = 0.25
ANNEALING_BEFORE_BOUND = 0.7
WALK_INS_BEFORE_BOUND = 0.4  # on a large network, whose search is quick and starts from a good plan
COARSE_COOLING = 0.85  # of one annealing run; the fine cooling has the rest
EXACT_FILL_PROBE = 0.3  # a first try at filling every centre to the brim
BOUND_BEFORE_MILP = 0.3  # it rules sites out of the model

# The initial and the final plan.
RANKING_SCENARIO_PLANS = 0.3
FAIR_RACE = 0.6  # of that, giving every scenario's plan a middling effort
GRASP = 0.7
LOCAL_SEARCH = 0.3  # of GRASP's share, from the initial plan
EARLY_ENUMERATION = 0.4  # of GRASP's share, trying to prove that local search has found the best plan
ITERATIONS_ON_LARGE_NETWORK = 0.5  # of what local search leaves, for all the iterations together
COOLING_IN_ITERATION = 0.9  # the rest evaluates the plan in every scenario
SORTING_GRASP_PLANS = 0.25
POLISH = 0.3
REFINING_BEST_PLAN = 0.5
REGRET_BOUND = 0.8
WHOLE_MODEL = 0.7  # of the bound's share, the exact model before the relaxations
LAGRANGIAN_REGRET_BOUND = 0.6
SETTLING_INITIAL_PLAN = 0.5  # the final plan has the rest

# The shortlist.
FINDING_ALTERNATIVES = 0.6  # the rest refines them
BOUNDING_SITE_SETS = 0.3
SEARCHING_SITE_SETS = 0.7
CATCHMENTS_OF_ALTERNATIVE = 0.3

# Shorter trips.
SHORTER_TRIPS = 0.9  # the rest is for when the search also beats an optimum or the least regret
SITES_BEFORE_CATCHMENTS = 0.4
FREE_MEDIAN = 0.4  # annealing with no limit on regret
MEDIAN_PROOF = 0.95
LIMITED_MEDIAN = 0.5
WALKS = 0.8  # each of their two turns
TRYING_CATCHMENTS = 0.6
REFINING_SHORT_PLANS = 0.5  # the rest shortens their catchments

# The best plan for one given question, such as a user's own sites.
FINDING_PLAN = 0.7  # the rest refines it
LONG_SEARCHES = 0.7  # the rest enumerates or solves exactly

# A budget.
TRYING_SPLITS = 0.75
TRIMMING_STAFF = 0.7  # for each split that serves as many as the best
EACH_STAFF_TOTAL = 0.4

# Further questions.
EACH_NUMBER_OF_CENTERS = 0.2  # in the search for the fewest
OFFERING_SHORTER_TRIPS = 0.25  # the search that the dashboard makes unasked
FRESH_SCENARIOS = 0.6
FRESH_OPTIMA = 0.6  # of that, their optima; the rest judges the plans
CLOSURES = 0.8  # the simulation has the rest
EQUAL_STAFF_BASELINE = 0.2
SOLVING_BASELINE = 0.3
JUDGING_BASELINE = 0.4
