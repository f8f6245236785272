"""Pictures of a solve. This module loads matplotlib."""

import io
import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from deferlp._cli.options import picture_format
from deferlp._cli.region import ALPHAS, SIGMAS, Region
from deferlp.algorithm.records import StepRecord
from deferlp.model.output import write_atomically
from deferlp.model.result import Real

_BLUE, _PALE_BLUE, _ORANGE, _GREEN, _GREY, _PALE_GREY = (
    "#0072b2",
    "#a9d3ec",
    "#d55e00",
    "#009e73",
    "#666666",
    "#e8e8e8",
)
_GAP_LEVELS = (0.1, 0.2, 0.4, 0.6, 0.8)
_MU_HAT = r"\hat\mu"
_LENGTH_LABEL = r"step length $\alpha$"
_DOTS_PER_INCH = 130


def save(figure: Figure, path: str) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=picture_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, content.getvalue())


def steps_figure(steps: Sequence[StepRecord], title: str) -> Figure:
    """The gap, the residuals, μ̂ and α by iteration."""
    figure = _titled(title, (7, 7.5))
    errors, targets, lengths = figure.subplots(3, sharex=True, height_ratios=(3, 3, 2))
    iterations = [step.iteration for step in steps]
    for axes, field, label, colour, marker in (
        (errors, "gap", "gap", _BLUE, "o"),
        (errors, "primal_residual", "primal residual", _ORANGE, "s"),
        (errors, "dual_residual", "dual residual", _GREEN, "^"),
        (targets, "mu", r"$\mu$, before the step", _GREY, "s"),
        (targets, "mu_hat", f"${_MU_HAT}$, the chosen target", _BLUE, "o"),
    ):
        exponents = [_logarithm(getattr(step, field)) for step in steps]
        remark = ", where not zero" if any(map(math.isnan, exponents)) else ""
        axes.plot(iterations, exponents, label=label + remark, color=colour, marker=marker, markersize=4)
    for axes, label in ((errors, "relative error"), (targets, "mean product")):
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda exponent, _: f"$10^{{{round(exponent)}}}$"))
        axes.set_ylabel(label)
        axes.legend(loc="lower left")
    lengths.plot(iterations, [float(step.alpha) for step in steps], color=_BLUE, marker="o", markersize=4)
    if any(abs(step.dual_alpha - step.alpha) > 0 for step in steps):
        duals = [float(step.dual_alpha) for step in steps]
        lengths.plot(iterations, duals, color=_GREEN, marker="^", markersize=4, label="dual")
        lengths.lines[0].set_label("primal")
        lengths.legend()
    if safe := [(step.iteration, float(step.alpha)) for step in steps if step.safe]:
        lengths.plot(*np.transpose(safe), "x", color=_ORANGE, markersize=9, label="safe step")
        lengths.legend()
    lengths.set(xlabel="iteration", ylabel=_LENGTH_LABEL, ylim=(0, 1.05 * ALPHAS[-1]))
    lengths.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in figure.axes:
        axes.grid(color=_PALE_GREY)
    return figure


def region_figure(region: Region, title: str) -> Figure:
    """The admissible steps, the share of the gap that each leaves, and the chosen one."""
    figure = _titled(f"{title}: the choice in iteration {region.iteration}", (7, 5.6))
    axes = figure.subplots()
    key = [*_shade_regions(axes, region), *_mark_choice(axes, region)]
    axes.set(xlabel=f"target ${_MU_HAT}$, as a share of $\\mu$", xlim=(0, 1))
    axes.set(ylabel=_LENGTH_LABEL, ylim=(0, ALPHAS[-1]))
    figure.legend(handles=key, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _shade_regions(axes: Axes, region: Region) -> Iterator[Artist]:
    """Draw, and yield the entries of the key."""
    neighbourhood, top = region.method.neighbourhood, ALPHAS[-1]
    if neighbourhood:
        radius, is_positive = float(neighbourhood.radius), np.isfinite(region.distances)
        distances = np.where(is_positive, region.distances, max(1.0, region.distances[is_positive].max()))
        axes.contourf(SIGMAS, ALPHAS, distances, [-1, radius], colors=[_PALE_BLUE])
        axes.contour(SIGMAS, ALPHAS, distances, [radius], colors=[_BLUE], linewidths=1)
        yield Patch(facecolor=_PALE_BLUE, edgecolor=_BLUE, label=f"admissible: within {neighbourhood}")
        yield Patch(facecolor="white", edgecolor=_GREY, label="too far from the central path")
    else:
        axes.set_facecolor(_PALE_BLUE)
        yield Patch(facecolor=_PALE_BLUE, edgecolor=_BLUE, label="admissible: positive")
    axes.fill_between(SIGMAS, np.minimum(region.longest, top), top, color=_PALE_GREY, linewidth=0)
    yield Patch(facecolor=_PALE_GREY, edgecolor=_GREY, label="not positive")


def _mark_choice(axes: Axes, region: Region) -> Iterator[Artist]:
    """Draw, and yield the entries of the key."""
    ratios, chosen = 1 - np.outer(ALPHAS, 1 - SIGMAS), 1 - region.alpha * (1 - region.sigma)
    levels = axes.contour(
        SIGMAS, ALPHAS, ratios, _GAP_LEVELS, colors=[_GREY], linewidths=0.7, linestyles="--"
    )
    axes.clabel(levels, fmt=lambda level: f"{level:.0%}", fontsize=9)
    yield Line2D([], [], color=_GREY, linewidth=0.7, linestyle="--", label="share of the gap that is left")
    if region.method.alpha is None:
        axes.contour(SIGMAS, ALPHAS, ratios, [chosen], colors=[_ORANGE], linewidths=1)
        yield Line2D([], [], color=_ORANGE, linewidth=1, label="steps that leave as much as ours")
    else:
        fixed = float(region.method.alpha)
        yield axes.axhline(fixed, color=_ORANGE, linewidth=1, label="the method's fixed length")
    label = f"our choice, which leaves {100 * chosen:.2g}%"
    yield from axes.plot(
        region.sigma, region.alpha, "o", color=_ORANGE, markersize=9, clip_on=False, label=label
    )


def _titled(title: str, size: tuple[float, float]) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle("".join(filter(str.isprintable, title)), parse_math=False)
    return figure


def _logarithm(value: Real) -> float:
    """To base 10, also beyond the range of float64; NaN, which is not drawn, for zero."""
    if not 0 < value < math.inf:
        return math.nan
    mantissa, exponent = f"{value:e}".split("e")
    return math.log10(float(mantissa)) + int(exponent)
