Maximize
 gain: x + y
Subject To
 tie: 3 x - y = 1
End
