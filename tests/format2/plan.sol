Route #1: 5 10 8 7 1
Route #2: 4 2 3 6
Unserved: 9
Cost 318.3949292314595
