"""From a cohort in a CSV file to a comparison of a Cox model with a random survival forest.

    python examples/from_csv.py
    python examples/from_csv.py mine.csv --id subject --start diagnosed --end last_visit

The file has a row for each patient: an identifier, the dates on which follow-up began and ended,
and a flag that is 1, "yes" or "true" if it ended without the event. All other columns are
predictors, as numbers or as text. The patients of cohort.csv, beside this script, are simulated.
"""

import argparse
import csv
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

CENSORED = {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


def read_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("path", nargs="?", default=Path(__file__).with_name("cohort.csv"))
    parser.add_argument("--id", default="patient_id", help="the column of identifiers")
    parser.add_argument("--start", default="enrolled", help="the column of first dates")
    parser.add_argument("--end", default="last_seen", help="the column of last dates")
    parser.add_argument("--censored", default="censored", help="the column of the flag")
    parser.add_argument("--date-format", default="ISO8601", help="such as %%d/%%m/%%Y")
    parser.add_argument("--decimal", default=".", help="the decimal mark")
    parser.add_argument("--encoding", default="utf-8-sig")
    return parser.parse_args()


def require(good, column, wanted):
    """Stop at the first cell that is not as wanted, rather than guess or drop its row."""
    if not good.all():
        row = good.idxmin()
        raise SystemExit(f"Row {row + 1} of {column.name!r} holds '{column[row]}', not {wanted}.")


def read_table(options):
    """Every cell as text, without stray spaces or differences of case."""
    try:
        table = pd.read_csv(
            options.path, sep=None, engine="python", dtype=str, encoding=options.encoding
        )
    except (OSError, ValueError, csv.Error) as error:
        raise SystemExit(f"Cannot read {options.path} (see --encoding): {error}") from None
    table = table.rename(columns=str.strip).dropna(how="all").dropna(how="all", axis=1)
    for name in (options.id, options.start, options.end, options.censored):
        if name not in table:
            raise SystemExit(f"There is no column {name!r} among {list(table)[:12]}. See --help.")
    table = table.apply(lambda column: column.str.normalize("NFKC").str.upper())
    return table.apply(lambda column: column.str.split().str.join(" ").str.rstrip("."))


def mostly_numbers(cells):
    """Also if they carry a unit, unless they are a few levels such as 1A and 2B."""
    plain = cells.dropna().str.fullmatch(r"[-+]?[\d.,]+(E[-+]?\d+)?").mean() > 0.5
    return plain or (cells.nunique() > 12 and cells.dropna().str.match(r"\W?\d").mean() > 0.5)


def read_cohort(options):
    table, dates = read_table(options), []
    for name in (options.start, options.end):
        dates.append(pd.to_datetime(table[name], format=options.date_format, errors="coerce"))
        require(dates[-1].notna(), table[name], "a date in the --date-format")
    flag = table[options.censored].str.lower().str.removesuffix(".0").map(CENSORED)
    require(flag.notna(), table[options.censored], f"one of {list(CENSORED)}")
    require(~table[options.id].duplicated(), table[options.id], "a new patient")

    # The flag marks censoring, so the event is where it is false. Timedeltas become days.
    y = skc.make_outcome(time=dates[1] - dates[0], event=flag, event_label=False)

    X = table.drop(columns=[options.id, options.start, options.end, options.censored])
    for name, cells in list(X.items()):
        if mostly_numbers(cells):
            numbers = pd.to_numeric(cells.str.replace(options.decimal, "."), errors="coerce")
            require(np.isfinite(numbers) | cells.isna(), cells, "a number (see --decimal)")
            X[name] = numbers
    return X, y


def with_encoding(model):
    """Encoding and imputation are steps of the model, so that each fold learns them anew."""
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    text = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    encoder = make_column_transformer(
        (numbers, make_column_selector(dtype_include="number")), remainder=text
    )
    return make_pipeline(encoder, model)


def main():
    X, y = read_cohort(read_arguments())
    models = {
        "cox": with_encoding(CoxPHSurvivalAnalysis(alpha=0.1)),
        "forest": with_encoding(RandomSurvivalForest(n_estimators=50, min_samples_leaf=10)),
    }
    print(f"Predictors: {', '.join(X)}\n")
    print(skc.cross_compare(models, X, y, metric=skc.UnoC(tau="auto"), random_state=0))


if __name__ == "__main__":
    main()
