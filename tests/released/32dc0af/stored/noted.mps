* deferlp-note 1 ["title", "model", "two\nlines"]
* deferlp-note 1 ["column", "a_b", "a b"]
* deferlp-note 1 ["row", "a_range", "a range"]
* deferlp-note 2 ["constant", "Constant", "1"]
NAME          model
ROWS
 N  obj
 G  a_range
 G  e1
COLUMNS
    a_b       obj                  1
    a_b       a_range              1
    a_b       e1                   1
    pão       obj                  2
    pão       a_range              1
    pão       e1                  -1
    Constant  obj                2.5
RHS
    RHS1      a_range            0.1
    RHS1      e1                  -1
RANGES
    RNG1      a_range   9999999999999999999.9
BOUNDS
 FX BND1      Constant             1
ENDATA
