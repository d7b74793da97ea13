"""Draws the supports of a quarter-plane and a half-plane recursion into supports.png."""

import numpy as np
from matplotlib import pyplot

import ndsys

quarter_plane = ndsys.Filter(1, [[1, -0.4], [-0.4, 0.1]])
half_plane = ndsys.Filter.from_taps(1, {(0, 0): 1, (0, 1): -0.3, (1, 1): -0.1, (1, 0): -0.3, (1, -1): -0.2})

# The tap at lag (i, j) reads the output at [r - i, c - j].
i, j = np.mgrid[-1:4, -4:5]
panels = [
    ("Quarter-plane: Filter(b, a)", quarter_plane, (i >= 0) & (j >= 0)),
    ("Half-plane: Filter.from_taps(b, a)", half_plane, (i > 0) | ((i == 0) & (j >= 0))),
]

figure, axes = pyplot.subplots(1, 2, figsize=(11, 3.9), sharey=True, layout="constrained")
for ax, (title, f, allowed) in zip(axes, panels, strict=True):
    rows, columns = -np.array([lag for lag in f.taps[1] if any(lag)]).T
    ax.scatter(0, 0, s=700, marker="s", color="#f5a65b", label="the output y[r, c]", zorder=2)
    ax.scatter(columns, rows, s=700, marker="s", color="#6fb1e0", label="the example's taps, by lag", zorder=2)
    ax.scatter(-j[allowed], -i[allowed], s=700, marker="s", color="#d5e7f5", label="outputs that a tap may read")
    ax.scatter(-j[~allowed], -i[~allowed], s=40, color="0.75", label="out of reach")
    for down, across in f.taps[1]:
        ax.text(-across, -down, f"{down},{across}", ha="center", va="center")
    ax.set(title=title, xlabel="axis 1: column − c", xlim=(-4.6, 4.6), ylim=(1.6, -3.6), aspect="equal")
    ax.set_xticks(range(-4, 5))
axes[0].set_ylabel("axis 0: row − r")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, markerscale=0.5, frameon=False)
figure.savefig("supports.png", dpi=90)
