"""The sliders of a figure."""

from dataclasses import dataclass

from tfre_core._support import require


@dataclass(frozen=True)
class Slider:
    """A value that the reader can move, in equal steps from ``low`` to ``high``.

    Parameters
    ----------
    label : str
    low, high, step : float
    start : float
        Where it stands at first, and in print. It must be one of the steps.

    Examples
    --------
    >>> Slider("correlation", 0, 0.9, step=0.3, start=0.6).values
    [0.0, 0.3, 0.6, 0.9]
    """

    label: str
    low: float
    high: float
    step: float
    start: float

    def __post_init__(self) -> None:
        require.number("step", self.step, above=0)
        if self.low == self.high or not {self.high, self.start} <= set(self.values):
            raise ValueError(
                f"Steps of {self.step} from {self.low} must rise to high, {self.high}, "
                f"and meet start, {self.start}."
            )

    @property
    def values(self) -> list[float]:
        """Its positions, which are integers if ``low`` and ``step`` are."""
        count = round((self.high - self.low) / self.step) + 1
        return [round(self.low + k * self.step, 10) for k in range(count)]
