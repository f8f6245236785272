\Problem name: model
\ deferlp-note 1 ["title", "model", "two words"]
\ deferlp-note 1 ["column", "x_1__1_", "x(1,-1)"]
\ deferlp-note 1 ["column", "__", "(\u00e9"]
\ deferlp-note 1 ["row", "cap_1", "cap-1"]
\ deferlp-note 1 ["row", "a_b", "a b"]
\ deferlp-note 1 ["row", "r_end", "end"]
\ deferlp-note 1 ["upper", "cap_1", "cap_1_upper"]
\ deferlp-note 1 ["upper", "a_b", "a_b_upper"]
Maximize
 obj: + 1.5 e1 - 1/3 x_1__1_ + 0.10000000000000001 __ + 2 Constant - 7.25
Subject To
 cap_1: + e1 + x_1__1_ + Constant >= -5
 cap_1_upper: + e1 + x_1__1_ + Constant <= 40
 a_b: + 2.5 x_1__1_ - __ >= 1
 a_b_upper: + 2.5 x_1__1_ - __ <= 1000000000000000000000/1
 r_end: + e1 + __ >= -1e30
Bounds
 0 <= e1 <= 4
 -1 <= x_1__1_ <= 6
 __ free
 Constant = 1
End
