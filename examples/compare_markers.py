"""Which of three blood tests best predicts death? The scores are fixed, so nothing is fitted.

The data are scikit-survival's ``flchain``. Run with ``python examples/compare_markers.py``.
"""

from sksurv.datasets import load_flchain

import skconcord as skc


def main() -> None:
    X, y = load_flchain()
    measured = X["creatinine"].notna().to_numpy()  # missing values are never dropped for you
    X, y = X[measured], y[measured]
    markers = X[["kappa", "lambda", "creatinine"]]

    print(skc.compare(y, markers))

    print("\nAmong people of one sex and decade of age, over ten years:\n")
    strata = X[["sex"]].assign(decade=X["age"] // 10)
    print(skc.compare(y, markers, metric=skc.UnoC(tau=3652), strata=strata))


if __name__ == "__main__":
    main()
