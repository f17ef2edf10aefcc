-- The operations on data. None of them knows of states.

MODULE Operations

EXPORTS operate, compare, at-index, built-in

IMPORTS
  Numbers(*Number, whole)
  Data(*Data, *Data-e, *Error, *Attribute, error, then, integer, with-integer, with-elements)
  Syntax(*Ide, *Kind, *Word, *Operator)

DEFINITIONS

  DEF operate(operator)(data1, data2) : Data-e =
    CASE (operator, data1, data2)
      / ("+", [number1], [number2]) -> [(number1.plus(number2))]
      / ("-", [number1], [number2]) -> [(number1.plus(number2.negated))]
      / ("*", [number1], [number2]) -> [(number1.times(number2))]
      / ("/", [number1], [number2]) ->
          number2.above EQ 0 -> error("division-by-zero"), [(number1.times(number2.inverse))]
      / ("^", [number], ?) -> with-natural(data2); LAM n. [(number.power(n))]
      / ("div", ?, ?) / ("mod", ?, ?) ->
          with-integer(data1); LAM n1. with-integer(data2); LAM n2.
            LET n = n1 REM n2 LT 0 -> n1 REM n2 PLUS (n2 LT 0 -> NEG n2, n2), n1 REM n2
            IN n2 EQ 0 -> error("division-by-zero"), integer(operator EQ "mod" -> n, n1 MINUS n DIV n2)
      / ("glue", [word1], [word2]) -> LET word = word1 CAT word2 IN [word]
      / ("glue", [kind data1*], [kind1 data2*]) -> collection(kind, data1* CAT data2*)
      / ("glue", ?, ?) -> error("word-expected")
      / ? -> error("number-expected")
    END

  DEF compare(operator)(data1, data2) : Data-e =
    CASE (operator, data1, data2)
      / ("=", ?, ?)                 -> [data1 EQ data2]
      / ("<>", ?, ?)                -> [data1 NE data2]
      / ("<", [number1], [number2]) -> [(number1.less(number2))]
      / ("<", [word1], [word2])     -> [word1 LT word2]
      / ("<", ?, ?)                 -> error("number-expected")
      / (">", ?, ?)                 -> compare("<")(data2, data1)
      / ("<=", ?, ?)                -> data1 EQ data2 -> [TT], compare("<")(data1, data2)
      / (">=", ?, ?)                -> compare("<=")(data2, data1)
    END

  DEF collection(kind, data*) : Data = [kind data*]

  DEF with-natural(data)(next : N -> Data-e) : Data-e =
    CASE data
      / [number] -> number.is-whole AND (number.above GE 0) -> next(number.above), error("natural-expected")
      / ?        -> error("number-expected")
    END

  -- Goes on with a collection and the number of one of its elements.
  DEF at-index(data, data1)(next : (Kind, Data*, N) -> Data-e) : Data-e =
    with-elements(data); LAM (kind, data*). with-integer(data1); LAM n.
      (1 LE n) AND (n LE SIZE data*) -> next(kind, data*, n), error("index-out-of-range")

  DEF occurrences(data*, data) : N = SIZE <data1 | data1 <- data* :: data1 EQ data>

  DEF fold(join : (Data, Data) -> Data-e)(data, data*) : Data-e =
    CASE data*
      / <>               -> data
      / data1 PRE data1* -> then(join(data, data1)); LAM data2. fold(join)(data2, data1*)
    END

  DEF extreme(ide)(data1, data2) : Data-e =
    then(compare(ide EQ "min" -> "<", ">")(data1, data2)); LAM data. data EQ [TT] -> data1, data2

  DEF built-in(ide)(data*) : Data-e =
    CASE (ide, data*)
      / ("abs", <[number]>)                   -> [number.size]
      / ("min", <data1, data2>)
      / ("max", <data1, data2>)               -> extreme(ide)(data1, data2)
      / ("min", <[kind data1*]>)
      / ("max", <[kind data1*]>)              ->
          data1* IS <> -> error("empty-collection"), fold(extreme(ide))(HEAD data1*, TAIL data1*)
      / ("top", <[kind data1*]>)              -> data1* IS <> -> error("empty-collection"), HEAD data1*
      / ("pop", <[kind data1*]>)              ->
          data1* IS <> -> error("empty-collection"), collection(kind, TAIL data1*)
      / ("size", <[word]>)                    -> integer(SIZE word)
      / ("size", <[kind data1*]>)             -> integer(SIZE data1*)
      / ("sum", <[kind data1*]>)              -> fold(operate("+"))(integer(0), data1*)
      / ("count", <[kind data1*], data>)      -> integer(occurrences(data1*, data))
      / ("array-of", <data1, data2>)          -> with-natural(data1); LAM n. collection("array", <data2 | ? <- <1..n>>)
      / ("no-repetitions", <[kind data1*]>)   -> [<data | data <- data1* :: occurrences(data1*, data) GT 1> EQ <>]
      / ("permutation", <[kind data1*], [kind1 data2*]>) ->
          [<data | data <- data1* CAT data2* :: occurrences(data1*, data) NE occurrences(data2*, data)> EQ <>]
      / ? -> error("identifier-not-declared")
    END

END Operations
