* A week at a small bakery: how many trays of each product give the most profit?
* Oven time and labour are in hours, flour and butter in kilograms.
* A café has ordered 20 trays of baguettes and rye together. The packer is kept for
* 25 to 40 hours. Extra butter can be bought at 9 a kilogram, and the rent is 350.
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  oven
 L  labour
 L  flour
 L  butter
 G  order
 L  packing
COLUMNS
    baguette  profit            21.5   oven               0.4
    baguette  labour             0.5   flour                6
    baguette  order                1   packing            0.2
    rye       profit              30   oven               0.9
    rye       labour             0.4   flour              7.5
    rye       order                1   packing            0.2
    brioche   profit              44   oven               0.6
    brioche   labour             1.1   flour                4
    brioche   butter               2   packing            0.3
    tart      profit              52   oven               0.7
    tart      labour             1.6   flour              2.5
    tart      butter             1.5   packing            0.6
    buy       profit              -9   butter              -1
RHS
    week      profit             350   oven                70
    week      labour              90   flour              600
    week      butter              50   order               20
    week      packing             40
RANGES
    week      packing             15
BOUNDS
 UP limits    tart                18
 LO limits    brioche              5
 UP limits    buy                 30
ENDATA
