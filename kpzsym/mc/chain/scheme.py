"""The rule for one time step: a symplectic splitting of fourth order.

A drift is r_j += a dt (v_{j+1} − v_j), and a kick is v_j += b dt (F_j − F_{j−1}) / m_j. A step has
seven kicks with six drifts between them. Their weights are those of SRKN₆ᵇ, by Blanes and Moan
(J. Comput. Appl. Math. 142, 313, 2002).
"""

_A = [0.245298957184271, 0.604872665711080]
_B = [0.0829844064174052, 0.396309801498368, -0.0390563049223486]
DRIFTS = [*_A, 0.5 - sum(_A), 0.5 - sum(_A), *_A[::-1]]
KICKS = [*_B, 1 - 2 * sum(_B), *_B[::-1]]
