"""The compiled part of the search. Every function takes the store, and allocates nothing."""
