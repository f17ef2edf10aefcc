-- Exact fractions, in lowest terms and with a positive denominator.

MODULE Numbers

EXPORTS
  *Number, fraction, whole,
  Number.is-whole, Number.negated, Number.size, Number.inverse, Number.plus, Number.times,
  Number.power, Number.less

DOMAINS
  Number = (above : N, below : N);
  x : Number;

DEFINITIONS

  DEF gcd(n1, n2) : N = n2 EQ 0 -> (n1 LT 0 -> NEG n1, n1), gcd(n2, n1 REM n2)

  DEF whole(n) : Number = (n, 1)

  DEF fraction(VAL n1, VAL n2) : Number =
    LET n = n2 LT 0 -> NEG gcd(n1, n2), gcd(n1, n2)
    IN n2 EQ 1 -> (n1, 1), (n1 DIV n, n2 DIV n)

  DEF Number.is-whole : T = THIS.below EQ 1
  DEF Number.negated : Number = (NEG THIS.above, THIS.below)
  DEF Number.size : Number = THIS.above LT 0 -> THIS.negated, THIS
  DEF Number.inverse : Number = fraction(THIS.below, THIS.above)
  DEF Number.less(x) : T = (THIS.above MULT x.below) LT (x.above MULT THIS.below)
  DEF Number.times(x) : Number = fraction(THIS.above MULT x.above, THIS.below MULT x.below)

  DEF Number.plus(x) : Number =
    fraction((THIS.above MULT x.below) PLUS (x.above MULT THIS.below), THIS.below MULT x.below)

  DEF Number.power(n) : Number =
    LET x = THIS.power(n DIV 2)
    IN n EQ 0 -> whole(1), n REM 2 EQ 0 -> x.times(x), x.times(x).times(THIS)

END Numbers
