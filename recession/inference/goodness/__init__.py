"""Whether one ranking explains the results: subtractivity tests and measures of departure.

Both take the same steps, so `examine` serves the two with one set of samples::

    league = group.select_group(data, group, teams, cluster)
    samples = resampling.resample(league, method, n_resamples, rng)  # 0 resamples: no p-values
    tests = subtractivity.resampled_tests(samples)
    measures = departure.measure_departure(samples, confidence_level)

Any step may raise `NotApplicableError` or `TooLargeError`, with a message of one line.
"""
