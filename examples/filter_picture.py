"""Denoises a generated picture in three ways, and saves the results side by side as filtered.png."""

import numpy as np
from matplotlib import image

import ndsys


def picture(height=360, width=480):
    """A sun over striped hills, as RGB values from 0 to 255."""
    row, column = np.ogrid[:height, :width]
    sun = np.hypot(row - 100, column - 340) < 50
    hills = row > 230 + 30 * np.sin(column / 50)
    stripes = np.sin((row - column) / 6) > 0
    layers = [(hills & stripes)[..., None], hills[..., None], sun[..., None]]
    return np.select(layers, [[70, 140, 60], [110, 170, 70], [240, 200, 70]], [110, 160, 220])


clean = picture()
noisy = np.random.default_rng(0).normal(clean, 30).clip(0, 255).astype(np.uint8)
colour = {"axes": (0, 1)}

# Each output leans on its neighbours to the left and above, which no pair of 1-D filters can do.
smoother = ndsys.Filter(0.4, [[1, -0.3], [-0.3, 0]])

# A line camera delivers one row at a time, so it can make only the causal pass.
camera = smoother.stream(noisy.shape[1:], np.uint8, edge="nearest", **colour)
streamed = np.empty_like(noisy)
for r in range(len(noisy)):
    camera.push(noisy[r : r + 1], out=streamed[r : r + 1])

results = {
    "noisy": noisy,
    "row by row": streamed,
    "zero phase": smoother.zero_phase(noisy, edge="nearest", out=np.empty_like(noisy), **colour),
    "Gaussian": ndsys.gaussian_filter(noisy, 1.5, out=np.empty_like(noisy), **colour),
}
for name, result in results.items():
    print(f"{name:>10}: RMS error {np.sqrt(np.mean((result - clean) ** 2)):.1f}")
image.imsave("filtered.png", np.hstack(list(results.values())))
