"""The names that the options take. The command line reads them without NumPy."""

METHODS = ("ils", "classic", "exact", "milp")
RECOURSES = ("paper", "detour", "restock")
DISTRIBUTIONS = ("normal", "poisson", "gamma", "lognormal")
DELIVERIES = ("whole", "split")
