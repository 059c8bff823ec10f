"""Whether one ranking explains the results: subtractivity tests and measures of departure.

Both take the same steps, so one set of samples can serve the two::

    league = league.select_league(data, group, teams)
    seconds = resampling.estimated_seconds(league, method, n_resamples)
    samples = resampling.resample(league, method, n_resamples, rng)  # 0 resamples: no p-values
    tests = subtractivity.resampled_tests(samples)
    measures = departure.measure_departure(samples, confidence_level)

Any step may raise `NotApplicableError` or `TooLargeError`, with a message of one line.
"""
