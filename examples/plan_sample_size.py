"""How many subjects does it take to tell a score with C = 0.75 from one with C = 0.78?"""

from scipy import stats

import skconcord as skc
from skconcord import simulate

# Time is in years. The study ends after five, and the targets refer to that period.
metric = skc.UnoC(tau=5)


def make_scenario(correlation: float, censored: float) -> simulate.Scenario:
    return simulate.Scenario(
        target=[0.75, 0.78],
        metric=metric,
        between=simulate.Copula("gaussian", correlation),
        censoring=simulate.Censoring(censored, end=5),
        time_marginal=stats.weibull_min(1.3, scale=6),
    )


print("Subjects for 80% power at the two-sided 5% level")
print("correlation given the time   50% censored   70% censored")
for correlation in (0.0, 0.5, 0.8):
    light, heavy = (simulate.sample_size(make_scenario(correlation, c)) for c in (0.5, 0.7))
    print(f"{correlation:26.1f}   {light.n_samples:12,}   {heavy.n_samples:12,}")

# Check one of these plans by running the test on simulated studies.
scenario = make_scenario(0.8, 0.5)
plan = simulate.sample_size(scenario)
print()
print(simulate.power(scenario, plan.n_samples, n_simulations=500, random_state=0))
