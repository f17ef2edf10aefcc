-- The SCRIPT manual's table of overloaded calls. Each function answers with its number.

PROJECT Overloading
  IMPORTS Table(chosen)
END Overloading

MODULE Table

EXPORTS chosen

DOMAINS
  A = N;
  B = Q;
  C = N;
  D = Q;

DEFINITIONS
  DEF f a b = 1
  DEF f n b = 2
  DEF f q n = 3

  DEF a1 = 0
  DEF b1 = ""
  DEF c1 = 0
  DEF d1 = ""
  DEF n1 = 0
  DEF q1 = ""

  -- The table's other row, `f c1`, is refused: it fits the first two functions equally well.
  DEF chosen = <(f a1) b1, (f n1) b1, (f q1) n1, (f d1) n1>

END Table
