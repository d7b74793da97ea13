"""One 2-D low-pass filter, from its coefficients through a realization and its stability to its response."""

import numpy as np

import ndsys

# Ascending delays: a[i, j] multiplies y[r - i, c - j].
b = [[0.05, 0.04, 0.01], [0.04, 0.03, 0.02], [0.02, 0.01, 0.01]]
a = [[1.0, -0.5, 0.1], [-0.45, 0.12, -0.03], [0.08, -0.05, 0.02]]
tf = ndsys.TransferFunction.from_difference_equation(b, a)
print(f"H = {tf}\n")

model = tf.to_roesser().reduce()
print(f"A Roesser model with orders {model.orders}:\n{model.A.round(4)}\n")

print(f"The filter is {model.stability()}\n")
print(f"In a positive loop of gain 2 it is {ndsys.feedback(model, 2, sign=1).stability()}\n")

response = model.frequency_response(256)
gain = np.abs(response.values[..., 0, 0])
decibels = 20 * np.log10(gain / gain.max())
print(f"The gain at zero frequency is {gain[128, 128]:.4f}.")
print(f"{np.mean(decibels > -3):.1%} of the frequency plane is within 3 dB of the peak.")
print("Decibels below the peak, with both frequencies from -pi to pi:")
for row in decibels[::32, ::32]:
    print("".join(f"{abs(value):5.0f}" for value in row))
