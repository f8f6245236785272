Minimize
 cost: x
Subject To
 most: x <= 5
Bounds
 2 <= x <= 1
End
