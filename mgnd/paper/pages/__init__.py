"""The computed prose and the captions of each chapter.

A sentence reports numbers, or is an aside that is shown only `when` the results bear it out, or
is a finding on the paper's designs. A finding is `checked`: where other parameters break it, the
page points to its table instead.
"""
