"""A round low-pass filter, from its specification to a file, and a causal filter for a stream of rows."""

import tempfile
from pathlib import Path

import numpy as np

import ndsys
from ndsys import design

PASSBAND, STOPBAND = 0.4, 0.8  # radians per sample

lowpass = design.lowpass(PASSBAND, STOPBAND, tol=0.01)
print(f"{lowpass} is {lowpass.stability().verdict}.")

response = lowpass.frequency_response(301)
gain, radius = np.abs(response.values), np.hypot(*np.ix_(*response.omega))
print(f"The passband is within {np.abs(gain[radius <= PASSBAND] - 1).max():.4f} of 1.")
print(f"The stopband is below {gain[radius >= STOPBAND].max():.4f}.")

rows, columns = np.ogrid[:200, :300]
waves = np.cos(0.1 * rows + 0.2 * columns)
noisy = waves + np.random.default_rng(0).normal(size=waves.shape)
left = lowpass(noisy, edge="reflect") - waves
print(f"It takes the noise in a picture from {np.std(noisy - waves):.2f} down to {np.std(left):.2f}.")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "lowpass.json")
    ndsys.save(lowpass, path)
    print(f"Saved in {path.stat().st_size} bytes, it loads as the same filter: {ndsys.load(path) == lowpass}.")

# Zero phase needs later rows. A filter of minimum phase gives each row as soon as it has come.
smoother = design.minimum_phase(lambda w1, w2: 1 / (1 + 2 * (4 - 2 * np.cos(w1) - 2 * np.cos(w2))))
stream = smoother.stream(noisy.shape[1], noisy.dtype)
streamed = np.vstack([stream.push(band) for band in np.split(noisy, 20)])
print(f"{smoother} gives the same ten rows at a time as at once: {np.allclose(streamed, smoother(noisy))}.")
