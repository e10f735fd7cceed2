"""The three corrections for optimism that follow from refits on bootstrap samples."""

import numpy as np

from skconcord._inference.scale import Scale
from skconcord._support.types import Array

IN_BAG = 0.632  # the share of distinct subjects in a resample


def corrections(
    apparent: Array, optimism: Array, out_of_bag: Array, no_information: Array | None, scale: Scale
) -> dict[str, Array]:
    """Harrell's figure, and Efron and Tibshirani's two. .632+ needs ``no_information``."""
    plain = (1 - IN_BAG) * apparent + IN_BAG * out_of_bag
    figures = {"harrell": np.clip(apparent - optimism, *scale.bounds), ".632": plain}
    if no_information is None:
        return figures
    # The relative overfitting R: 0 if the apparent value holds up, 1 if it falls to no information.
    sign = 1 if scale.best == "high" else -1
    room = np.maximum(sign * (apparent - no_information), 0.0)
    fall = np.clip(sign * (apparent - out_of_bag), 0.0, room)
    overfitting = fall / np.where(room > 0, room, 1.0)
    # .632+ = .632 - fall * .368 * .632 R / (1 - .368 R)
    further = (1 - IN_BAG) * IN_BAG * overfitting / (1 - (1 - IN_BAG) * overfitting)
    return figures | {".632+": plain - sign * fall * further}
