"""The sizes at which the search lays a model out in another way. None changes a cost."""

# A tally's table has 2 or 3 to the power of its values as entries, and must stay in the cache.
TALLY_VALUES = 14  # in one tally
TERNARY_VALUES = 9  # up to this many, a digit can also show that a value is taken twice
TALLY_MEMBERS = 64  # variables in one group
TALLY_ROWS = 4_000_000  # in any array that is made while tallies are found
TALLY_TABLES = 200  # different tables

# Moves.
LONG_RANGE = 64  # from this many numbers on, nearby values are worth trying first
POOL_COPIES = 8  # places for each variable in the pool that moves are drawn from, on average
MOST_FOLLOWERS = 12  # a variable that shares loads with more is a hub, and leads none
