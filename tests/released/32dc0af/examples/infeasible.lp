Minimize
 cost: x + y
Subject To
 most: x + y <= 1
 least: 3 x + 3 y >= 7
Bounds
 x free
 y free
End
