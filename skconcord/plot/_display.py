"""What every display does: hold a table of numbers, and draw it on new or given axes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import pandas as pd

from skconcord._support.arguments import import_optional
from skconcord._support.stored import Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    Axes = object  # matplotlib is imported only to draw

__all__ = ["Axes", "Band", "Display", "check_axes", "pyplot"]
Band: TypeAlias = Literal["simultaneous", "pointwise"] | None


@dataclass(eq=False, repr=False, kw_only=True)
class Display(Stored, ABC):
    frame: pd.DataFrame
    ax_: Any = field(init=False, default=None)
    figure_: Any = field(init=False, default=None)

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw the stored numbers, computing nothing again.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        self
            With the axes in ``ax_`` and their figure in ``figure_``.
        """
        if ax is None:
            ax = pyplot().subplots(figsize=self._size(), layout="constrained")[1]
        self.ax_ = check_axes(ax)
        self.figure_ = self.ax_.figure
        self._draw(self.ax_)
        return self

    def _size(self) -> tuple[float, float] | None:
        """Of a new figure, in inches. None is matplotlib's setting."""
        return None

    @abstractmethod
    def _draw(self, ax: Any) -> None: ...


def pyplot() -> ModuleType:
    return import_optional("matplotlib.pyplot", "skconcord.plot")


def check_axes(ax: Any) -> Any:
    if not isinstance(ax, import_optional("matplotlib.axes", "skconcord.plot").Axes):
        raise ValueError(f"ax must be one matplotlib Axes or None; got {type(ax).__name__}.")
    return ax
