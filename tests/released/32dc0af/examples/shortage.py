"""A production plan has no solution. Which of its limits are to blame?"""

import numpy as np

import deferlp

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun"]
ORDERS = [60, 80, 70, 130, 140, 90]
CAPACITY, SHELVES = 100, 50

# In each month: made + last month's stock - this month's stock = orders.
same, before = np.eye(len(MONTHS)), np.eye(len(MONTHS), k=-1)
model = deferlp.Model(
    c=[10] * len(MONTHS) + [1] * len(MONTHS),
    A=np.hstack([same, before - same]),
    row_lower=ORDERS,
    row_upper=ORDERS,
    col_upper=[CAPACITY] * len(MONTHS) + [SHELVES] * len(MONTHS),
    row_names=[f"orders_{month}" for month in MONTHS],
    col_names=[f"{kind}_{month}" for kind in ("make", "stock") for month in MONTHS],
)
print(deferlp.solve(model).status)

conflict = deferlp.find_conflict(model)
print(conflict)
deferlp.verify(model, conflict.proof)

# The conflict is 20 units short, so rent that many more shelves at the end of March.
space = deferlp.Workspace(model)
space.set_col_bounds("stock_mar", 0, SHELVES + 20)
print("with more shelves:", space.solve().status)
