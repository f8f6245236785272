* deferlp-note 1 ["title", "model", "two words"]
* deferlp-note 1 ["row", "a_b", "a b"]
* deferlp-note 1 ["upper", "a_b", "a_b_upper"]
NAME          model
OBJSENSE
    MAX
ROWS
 N  obj
 G  cap-1
 G  a_b
 L  a_b_upper
 L  end
COLUMNS
    e1        obj                1.5
    e1        cap-1                1
    e1        end                  1
    x(1,-1)   obj               -1/3
    x(1,-1)   cap-1                1
    x(1,-1)   a_b                2.5
    x(1,-1)   a_b_upper           2.5
    (é        obj       0.10000000000000001
    (é        a_b                 -1
    (é        a_b_upper            -1
    (é        end                  1
    Constant  obj                  2
    Constant  cap-1                1
RHS
    RHS1      obj               7.25
    RHS1      cap-1               -5
    RHS1      a_b                  1
    RHS1      a_b_upper  1000000000000000000000/1
    RHS1      end               1e30
RANGES
    RNG1      cap-1               45
BOUNDS
 UP BND1      e1                   4
 LO BND1      x(1,-1)             -1
 UP BND1      x(1,-1)              6
 FR BND1      (é
 FX BND1      Constant             1
ENDATA
