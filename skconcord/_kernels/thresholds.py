"""Compare survival curves with the values that earlier cases' curves had at their events."""

from skconcord._kernels.jit import kernel
from skconcord._support.types import Array


@kernel
def compare_with_batches(
    curves: Array,
    weight: Array,
    first_batch: Array,
    end_batch: Array,
    batch_step: Array,
    batch_start: Array,
    thresholds: Array,
    cumulative_weight: Array,
    below: Array,
    up_to: Array,
    credit: Array,
) -> None:
    """Meet each curve with the batches of cases from ``first_batch`` up to ``end_batch``.

    A batch holds the cases on one step of the curves, sorted by their own value, the threshold.
    ``credit`` receives each curve's weight of lower thresholds, plus half that of equal ones.
    The curve's weight is added to ``below`` at the last lower threshold of each batch, and to
    ``up_to`` at the last that is not higher.
    """
    for row in range(curves.shape[0]):
        total = 0.0
        for batch in range(first_batch[row], end_batch[row]):
            value = curves[row, batch_step[batch]] if batch_step[batch] >= 0 else 1.0
            start, stop = batch_start[batch], batch_start[batch + 1]
            low = high = _bisect(thresholds, start, stop, value, False)
            if low < stop and thresholds[low] == value:
                high = _bisect(thresholds, low, stop, value, True)
            if low > start:
                below[low - 1] += weight[row]
                total += cumulative_weight[low - 1]
            if high > start:
                up_to[high - 1] += weight[row]
                total += cumulative_weight[high - 1]
        credit[row] = total / 2


@kernel
def _bisect(values: Array, low: int, high: int, value: float, past_equal: bool) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value or (past_equal and values[middle] == value):
            low = middle + 1
        else:
            high = middle
    return low
