"""The golden mean: two modes that drive only each other, so that z = 1 + 1/z for both.

    python examples/two_lane_golden.py

draws the diagram of classes to two_lane_golden.png, and tunes to where G¹₁₁ = 0 meets G²₂₂ = 0.
The model and the class are from Popkov, Schmidt and Schütz, arXiv:1410.8026.
"""

import kpzsym as kz

model = kz.TwoLane(b=0.625, gamma=-0.6)
state = kz.tune(model, zero=["G1_11", "G2_22"], vary={"rho_1": 0.7, "rho_2": 0.9})
print(state, kz.universality(state), sep="\n")

table = kz.table(model, rho=("0.01:0.99:150", "0.01:0.99:150"))
figure = kz.plot(table, "classes")
figure.axes[0].plot(*state.rho, "k*", markersize=10)
figure.savefig("two_lane_golden.png", dpi=170)
