\Problem name: model
\ deferlp-note 1 ["title", "model", "two\nlines"]
\ deferlp-note 1 ["column", "a_b", "a b"]
\ deferlp-note 1 ["column", "p_o", "p\u00e3o"]
\ deferlp-note 1 ["row", "a_range", "a range"]
\ deferlp-note 1 ["row", "r_e1", "e1"]
\ deferlp-note 1 ["upper", "a_range", "a_range_upper"]
\ deferlp-note 2 ["constant", "Constant", "1"]
Minimize
 obj: + a_b + 2 p_o + 2.5 Constant
Subject To
 a_range: + a_b + p_o >= 0.1
 a_range_upper: + a_b + p_o <= 1e+19
 r_e1: + a_b - p_o >= -1
Bounds
 Constant = 1
End
