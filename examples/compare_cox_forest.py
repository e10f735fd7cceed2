"""Does a survival forest beat a Cox model on the GBSG2 breast cancer trial?

Run with ``python examples/compare_cox_forest.py``. Add a file name to save a figure, which needs
matplotlib.
"""

import sys

from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.datasets import load_gbsg2
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.preprocessing import encode_categorical

import skconcord as skc

YEAR = 365  # days
UNO = skc.UnoC(tau=5 * YEAR)
METRICS = {
    "harrell": skc.HarrellC(),
    "uno": UNO,
    "early": skc.TruncatedC(tau=2 * YEAR),
    "cumulative": skc.CumulativeAUC(times=[YEAR, 2 * YEAR, 3 * YEAR, 4 * YEAR, 5 * YEAR]),
    "incident": skc.IncidentAUC(tau=5 * YEAR),
}


def make_models() -> dict[str, GridSearchCV]:
    """Two searches. Wherever they are refitted below, they are also tuned anew."""
    forest = RandomSurvivalForest(n_estimators=50, low_memory=True, random_state=0)
    cox = make_pipeline(StandardScaler(), CoxPHSurvivalAnalysis())
    tuning = {"scoring": UNO, "cv": skc.SurvivalKFold(3, random_state=0)}
    return {
        "forest": GridSearchCV(forest, {"min_samples_leaf": [5, 15, 45]}, **tuning),
        "cox": GridSearchCV(cox, {"coxphsurvivalanalysis__alpha": [0.1, 10, 100]}, **tuning),
    }


def main(figure: str | None = None) -> None:
    X, y = load_gbsg2()
    X = encode_categorical(X)
    X_train, X_test, y_train, y_test = train_test_split(
        X, y, test_size=1 / 3, stratify=y["cens"], random_state=0
    )

    print("1. Tune on two thirds of the patients, and score the rest\n")
    fitted = {name: search.fit(X_train, y_train) for name, search in make_models().items()}
    for name, search in fitted.items():
        print(f"{name}: {search.best_params_}")
    card = skc.compare_fitted(fitted, X_test, y_test, train=(X_train, y_train), metric=METRICS)
    print(f"\n{card}")

    print("\n2. The same test on the training patients is refused\n")
    try:
        skc.compare_fitted(fitted, X_train, y_train, train=(X_train, y_train), metric=UNO)
    except skc.ResubstitutionError as error:
        print(f"ResubstitutionError: {error}")

    print("\n3. Cross-validation uses every patient\n", flush=True)
    options = {"metric": UNO, "n_jobs": -1, "random_state": 0}
    crossed = skc.cross_compare(make_models(), X, y, **options)
    print(crossed)

    print(
        "\n4. So does the bootstrap, which shows how far each model flatters itself\n", flush=True
    )
    print(skc.optimism_corrected(make_models(), X, y, n_resamples=50, **options))

    if figure:
        skc.plot.ForestDisplay.from_result(crossed).figure_.savefig(figure)


if __name__ == "__main__":
    main(*sys.argv[1:])
