"""An option type for real numbers."""

import math
from typing import Any

import click


class RealRange(click.FloatRange):
    """Also refuses NaN, which passes every test of a range."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number
