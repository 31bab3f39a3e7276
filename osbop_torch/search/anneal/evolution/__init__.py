"""Filling a time limit on a CPU: one population that is kept diverse, and then let converge.

Races close in on one basin early. Here two members must stay a distance apart, which falls to 0 as
the time runs out: a known scheme of memetic search.
"""
