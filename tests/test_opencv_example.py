import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage, signal

cv2 = pytest.importorskip("cv2")


def frames(path):
    capture = cv2.VideoCapture(path)
    return np.array([capture.retrieve()[1] for _ in iter(capture.grab, False)], float)


def test_the_loop_on_opencv_frames_agrees_with_scipy(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "opencv_frames.py"))
    source, target = example["write_noisy_clip"](str(tmp_path / "in.avi")), str(tmp_path / "out.avi")
    example["denoise"](source, target)
    blurred = ndimage.gaussian_filter(frames(source), (0, 1, 1, 0), mode="nearest", truncate=8)
    want = blurred[0] + signal.lfilter([0.4], [1, -0.6], blurred - blurred[0], axis=0)
    # Each of the two steps rounds to whole numbers, and the blur is within 1e-3 of the range.
    assert want.shape == (25, 120, 160, 3) and np.abs(frames(target) - want).max() < 1 + 0.255
