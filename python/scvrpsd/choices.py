"""The names that `method` and `recourse` take. The command line reads them without NumPy."""

METHODS = ("ils", "classic", "exact", "milp")
RECOURSES = ("paper", "detour", "restock")
