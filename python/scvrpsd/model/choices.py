"""The valid values of the options, kept apart so that the command line needs no NumPy for them."""

METHODS = ("ils", "classic", "exact", "milp")
RECOURSES = ("paper", "detour", "restock")
DISTRIBUTIONS = ("normal", "poisson", "gamma", "lognormal")
DELIVERIES = ("whole", "split")
