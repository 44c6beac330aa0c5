"""The graphical models of probabilistic CCA, Bayesian CCA and GFA."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch

from gfa.plots.style import COLUMN_WIDTH, new_figure

RADIUS = 0.36
LATENT, OBSERVED, FIXED = "white", "0.8", None  # how a node is filled


@dataclass(frozen=True)
class Node:
    """A node that each view has. `place` is for the second view, and the first mirrors it."""

    symbol: str
    place: tuple[float, float]
    child: int = 0  # its position among the model's nodes; the observation is 0


_OBSERVATION = Node(r"\mathbf{x}_n", (0.7, 0))
_COVARIANCE, _MEAN = Node(r"\boldsymbol{\Psi}", (2.1, 0)), Node(r"\boldsymbol{\mu}", (0.7, -1.5))
_WEIGHTS, _ARD = Node(r"\mathbf{A}", (2.1, 1.2)), Node(r"\boldsymbol{\alpha}", (3.3, 1.2), child=1)
_LOADINGS, _NOISE = Node(r"\mathbf{W}", (2.1, 1.2)), Node(r"\boldsymbol{\tau}", (2.1, 0))

MODELS = {
    "probabilistic CCA": ([_WEIGHTS, _COVARIANCE, _MEAN], FIXED),
    "Bayesian CCA": ([_WEIGHTS, _COVARIANCE, _MEAN, _ARD], LATENT),
    "GFA": ([_LOADINGS, _NOISE, _ARD], LATENT),
}


def graphical_model(name: str) -> Figure:
    parameters, fill = MODELS[name]
    nodes = [_OBSERVATION, *parameters]
    figure = new_figure(COLUMN_WIDTH, 2.0 if _MEAN in nodes else 1.4)
    axes = figure.add_subplot(aspect="equal", xlim=(-3.75, 3.75))
    axes.set_ylim(-1.95 if _MEAN in nodes else -0.95, 1.85)
    axes.set_axis_off()

    axes.add_patch(FancyBboxPatch((-1.1, -0.75), 2.2, 2.35, "round,pad=0.12", fill=False))
    axes.text(0, -0.66, r"$n = 1, \ldots, N$", ha="center", va="center", fontsize=6.5)
    score = _draw_node(axes, (0, 1.2), r"\mathbf{z}_n", LATENT)
    for view, side in ((1, -1), (2, 1)):
        circles = [
            _draw_node(
                axes,
                (side * node.place[0], node.place[1]),
                f"{node.symbol}^{{({view})}}",
                OBSERVED if node is _OBSERVATION else fill,
            )
            for node in nodes
        ]
        _draw_arrow(axes, score, circles[0])
        for node, circle in zip(parameters, circles[1:], strict=True):
            _draw_arrow(axes, circle, circles[node.child])
    return figure


def _draw_node(axes: Axes, place: tuple[float, float], symbol: str, fill: str | None) -> Circle:
    circle = Circle(place, RADIUS, facecolor=fill or "none", edgecolor="black" if fill else "none")
    axes.add_patch(circle)
    axes.text(*place, f"${symbol}$", ha="center", va="center", fontsize=8)
    return circle


def _draw_arrow(axes: Axes, parent: Circle, child: Circle) -> None:
    axes.add_patch(
        FancyArrowPatch(
            parent.center,
            child.center,
            patchA=parent,
            patchB=child,
            shrinkA=0,
            shrinkB=0,
            arrowstyle="-|>",
            mutation_scale=7,
            color="black",
        )
    )
