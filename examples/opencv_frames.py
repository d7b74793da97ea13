"""Denoises a video frame by frame, in OpenCV's own buffers: python opencv_frames.py [SOURCE [TARGET.avi]].

With no source, it makes a noisy clip first. It needs the package opencv-python-headless, or opencv-python.
"""

import sys

import cv2
import numpy as np

import ndsys

LOSSLESS = cv2.VideoWriter.fourcc(*"FFV1")


def write_noisy_clip(path):
    """A disc that drifts over a grey ground."""
    rng = np.random.default_rng(0)
    writer = cv2.VideoWriter(path, LOSSLESS, 25, (160, 120))
    for time in range(25):
        frame = cv2.circle(np.full((120, 160, 3), 128, np.uint8), (60 + time, 60), 25, (40, 180, 230), cv2.FILLED)
        writer.write(rng.normal(frame, 20).clip(0, 255).astype(np.uint8))
    writer.release()
    return path


def denoise(source, target="denoised.avi"):
    capture = cv2.VideoCapture(source)
    is_read, frame = capture.read()
    if not is_read:
        raise SystemExit(f"cannot read a frame from {source}")
    height, width, _ = frame.shape
    writer = cv2.VideoWriter(target, LOSSLESS, capture.get(cv2.CAP_PROP_FPS), (width, height))
    if not writer.isOpened():
        raise SystemExit(f"cannot write {target}")

    # y[t] = 0.4 x[t] + 0.6 y[t - 1] at each pixel. Axis 0 of a stream is time, and it starts from the first frame.
    over_time = ndsys.Filter(0.4, [1, -0.6]).stream(frame.shape, np.uint8, axes=0, edge="nearest")
    count = 0
    while is_read:
        ndsys.gaussian_filter(frame, 1.0, axes=(0, 1), out=frame)
        over_time.push(frame[None], out=frame[None])
        writer.write(frame)
        count += 1
        is_read, frame = capture.read(frame)
    writer.release()
    capture.release()
    print(f"wrote {count} frames to {target}")


if __name__ == "__main__":
    denoise(*(sys.argv[1:] or [write_noisy_clip("noisy.avi")]))
