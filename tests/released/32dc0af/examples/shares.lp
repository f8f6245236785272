Minimize
 obj: + x0 + x1 + x2
Subject To
 whole: + x0 + x1 + x2 = 1
Bounds
 0 <= x0 <= 0.3333333333333333
 0 <= x1 <= 0.3333333333333333
 0 <= x2 <= 0.3333333333333333
End
