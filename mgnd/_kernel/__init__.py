"""Compiled numerics. Everything here takes and returns plain arrays.

A mixture is a (4, K) array whose rows are weights, locations, scales and shapes.
Data arrive sorted and standardized. Their `counts` are empty if each value counts once, and
their `widths` if the values are points and not the middles of intervals. Among intervals, a
width of 0 marks a point, and -inf or inf a range that is open below or above its value.
"""

WEIGHT, LOC, SCALE, SHAPE = range(4)  # the rows of a mixture, and of all arrays that are like one
SHARE, MEAN, DEVIATION = range(3)  # the rows of an array of clusters
