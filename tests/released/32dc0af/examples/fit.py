"""Which degree does a polynomial need, to be within 1e-11 of exp(x) at 33 points from 0 to 1?

That is finer than the tolerance of a float64 solve, so the answer needs a proof.
"""

from decimal import Decimal
from fractions import Fraction

import deferlp

STEPS, GOAL = 32, Fraction("1e-11")
points = [Fraction(step, STEPS) for step in range(STEPS + 1)]
values = [Fraction((Decimal(step) / STEPS).exp()) for step in range(STEPS + 1)]  # to 28 digits

for degree in range(6, 10):
    # The columns are the coefficients. Any that fit will do, so there are no costs.
    model = deferlp.Model(
        c=[0] * (degree + 1),
        A=[[point**power for power in range(degree + 1)] for point in points],
        row_lower=[value - GOAL for value in values],
        row_upper=[value + GOAL for value in values],
        col_lower=None,
    )
    result, proof = deferlp.solve(model), deferlp.certify(model)
    deferlp.verify(model, proof)
    print(f"degree {degree}: solve says {result.status}, and certify proves {proof.status}")

# The last proof holds the coefficients as fractions, so plain Python can check the fit.
errors = [
    sum(c * x**k for k, c in enumerate(proof.x.values())) - y for x, y in zip(points, values, strict=True)
]
print("the last fit meets the goal:", max(map(abs, errors)) <= GOAL)
