-- Sde : Exp -> State -> Data-e, the semantics of data expressions
-- Sye : Exp -> State -> Yoke,   of yokes
-- Ste : Type-exp -> State -> Type, and of type expressions

MODULE Expressions

EXPORTS sde, sde-all, sye, ste

IMPORTS
  Numbers(*Number, fraction)
  Data(*Data, *Data-e, *Data-list-e, *Error, *Attribute, error, then, then-all, in-order, integer,
       with-truth, with-integer, with-elements, with-attributes, attribute-of, without, including)
  Operations(operate, compare, at-index, built-in)
  Types(*Type, *Body, *Yoke, *Attribute-type, plain, with-yoke, expanded, admit)
  States(*State, *Env, *Denotation, *Function, *Valuation, *Value, *Content)
  Syntax(*Exp, *Type-exp, *Link, *Range, *Field, *Formals, *Arguments, *Numeral, *Ide, *Kind, *Word)

DOMAINS
  sta : State;

DEFINITIONS

  -- Every number that an expression yields must lie within the limit.
  DEF sde(exp)(sta) : Data-e = sta.sized(value-of(exp)(sta))

  DEF sde-all(exp*)(sta) : Data-list-e = in-order(<sde(exp)(sta) | exp <- exp*>)

  DEF value-of(exp)(sta) : Data-e =
    LET one(exp1) = then(sde(exp1)(sta))
    LET all(exp*) = then-all(sde-all(exp*)(sta))
    LET test(exp1) = with-truth(sde(exp1)(sta))
    LET truth(exp1) = test(exp1); LAM t. [t]
    IN CASE exp
      / [t]       -> [t]
      / [numeral] -> [(fraction(numeral))]
      / [word]    -> [word]
      / [ide]     -> sta.read(ide)

      -- McCarthy's connectives look at their right side only if the left does not decide.
      / ["not" exp1]           -> test(exp1); LAM t. [NOT t]
      / [exp1 "and" exp2]      -> test(exp1); LAM t. t -> truth(exp2), [FF]
      / [exp1 "or" exp2]       -> test(exp1); LAM t. t -> [TT], truth(exp2)
      / [exp1 "implies" exp2]  -> test(exp1); LAM t. t -> truth(exp2), [TT]
      / [exp1 "iff" exp2]      -> test(exp1); LAM t1. test(exp2); LAM t2. [t1 EQ t2]
      / ["if" exp1 "then" exp2 "else" exp3 "fi"] -> test(exp1); LAM t. sde(t -> exp2, exp3)(sta)

      / [exp1 operator exp2] -> one(exp1); LAM data1. one(exp2); LAM data2. operate(operator)(data1, data2)
      / ["-" exp1]           -> one(exp1); LAM data. operate("-")(integer(0), data)
      / [exp1 link+]         -> one(exp1); chain(link+)(sta)

      / [ide "(" arguments ")"] ->
          CASE (sta.env(ide), ide, arguments)
            / ([function], ?, ?)     -> all(arguments)(function)
            / (?, "defined", <exp1>) -> [NOT (sde(exp1)(sta) IS ["error" q])]
            / ?                      -> all(arguments)(built-in(ide))
          END

      -- Lists and arrays
      / [kind "[" arguments "]"] -> all(arguments); LAM data*. [kind data*]
      / [exp1 "[" exp2 "]"] ->
          all(<exp1, exp2>); LAM <data1, data2>. at-index(data1, data2); LAM (kind, data*, n). data* EL n
      / [exp1 "[" exp2 ".." exp3 "]"] ->
          all(<exp1, exp2, exp3>); LAM <data, data1, data2>.
          with-elements(data); LAM (kind, data*). with-integer(data1); LAM n1. with-integer(data2); LAM n2.
            (1 LE n1) AND (n1 LE (n2 PLUS 1)) AND (n2 LE SIZE data*)
              -> [kind <data* EL n | n <- <n1..n2>>], error("index-out-of-range")
      / ["push" exp1 "on" exp2 "ee"] ->
          all(<exp1, exp2>); LAM <data1, data2>.
          with-elements(data2); LAM (kind, data*). LET data1* = data1 PRE data* IN [kind data1*]
      / ["add-to-arr" exp1 "new" exp2 "ee"] ->
          all(<exp1, exp2>); LAM <data1, data2>.
          with-elements(data1); LAM (kind, data*). LET data1* = data* AUG data2 IN [kind data1*]
      / ["change-arr" exp1 "at" exp2 "by" exp3 "ee"] ->
          all(<exp1, exp2, exp3>); LAM <data1, data2, data3>.
          at-index(data1, data2); LAM (kind, data*, n). [kind (data*{n = data3})]

      -- Records
      / ["record" field+ "ee"] -> record(field+, <>)(sta)
      / [exp1 "." ide]         -> one(exp1); LAM data. attribute-of(data, ide)
      / ["add-attr" field "to" exp2 "ee"] ->
          LET (ide, exp1) = field
          IN all(<exp1, exp2>); LAM <data1, data2>.
             with-attributes(data2); LAM attribute*. ["record" (including(attribute*, ide, data1))]
      / ["change-rec" exp1 "at" ide "by" exp2 "ee"] ->
          all(<exp1, exp2>); LAM <data1, data2>. then(attribute-of(data1, ide)); LAM ?.
          with-attributes(data1); LAM attribute*. ["record" (including(attribute*, ide, data2))]
      / ["remove-attr" ide "from" exp1 "ee"] ->
          one(exp1); LAM data. with-attributes(data); LAM attribute*. ["record" (without(attribute*, ide))]

      -- What only a yoke may use
      / ["record" "." ide] -> then(sta.read("value")); LAM data. attribute-of(data, ide)
      / ["all" exp1] ->
          then(sta.read("value")); LAM data. with-elements(data); LAM (kind, data*).
          then-all(in-order(<sye(exp1)(sta)(data1) | data1 <- data*>)); LAM data1*.
            [<data2 | data2 <- data1* :: data2 NE [TT]> EQ <>]
      / [exp1 "is" type-exp] -> [NOT (one(exp1)(admit(ste(type-exp)(sta))) IS ["error" q])]
      / [quantifier ide+ range ":" exp1] -> quantify(quantifier EQ "exists", ide+, range, exp1)(sta)
      / ["erased"] -> error("condition-in-program")
    END

  -- `a < b <= c` is a conjunction.
  DEF chain(link*)(sta)(data) : Data-e =
    CASE link*
      / <> -> [TT]
      / (operator, exp) PRE link1* ->
          then(sde(exp)(sta)); LAM data1.
          with-truth(compare(operator)(data, data1)); LAM t. t -> chain(link1*)(sta)(data1), [FF]
    END

  DEF record(field*, attribute*)(sta) : Data-e =
    CASE field*
      / <> -> ["record" attribute*]
      / (ide, exp) PRE field1* ->
          then(sde(exp)(sta)); LAM data. record(field1*, including(attribute*, ide, data))(sta)
    END

  DEF bind(ide, content)(sta) : State = sta{valuation = sta.valuation{ide = [(plain("word")) content]}}

  -- One instance with the value `t` decides. Failing that, one error does.
  DEF quantify(t, ide*, range, exp)(sta) : Data-e =
    LET over(data*) : Data-e =
      LET data-e* = <quantify(t, TAIL ide*, range, exp)(bind(HEAD ide*, data)(sta)) | data <- data*>
      IN <data-e | data-e <- data-e* :: data-e EQ [t]> NE <> -> [t], then-all(in-order(data-e*)); LAM ?. [NOT t]
    IN ide* IS <> -> sde(exp)(sta),
       CASE range
         / ["in" exp1] -> then(sde(exp1)(sta)); LAM data. with-elements(data); LAM (kind, data*). over(data*)
         / ["in" exp1 ".." exp2] ->
             then-all(sde-all(<exp1, exp2>)(sta)); LAM <data1, data2>.
             with-integer(data1); LAM n1. with-integer(data2); LAM n2. over(<integer(n) | n <- <n1..n2>>)
         / ["erased"] -> error("condition-in-program")
       END

  -- A yoke sees its datum as `value`, but no function and no limit.
  -- A standard type's name alone tests for that type.
  DEF sye(exp)(sta) : Yoke = LAM data.
    LET valuation = LAM ide.
      CASE sta.env(ide)
        / [type] -> LET content = [NOT (admit(type)(data) IS ["error" q])] IN [type content]
        / ?      -> sta.valuation(ide)
      END
    LET env = LAM ide. sta.env(ide) IS [function] -> "free", sta.env(ide)
    LET sta1 = bind("value", data)(sta{env = env, valuation = valuation, number* = <>})
    IN with-truth(sde(exp)(sta1)); LAM t. [t]

  DEF ste(type-exp)(sta) : Type =
    CASE type-exp
      / [ide] -> CASE sta.env(ide) / [type] -> type / ? -> ("word", LAM ?. error("identifier-not-declared")) END
      / [q "of" type-exp1]     -> LET kind = q IN plain([kind (ste(type-exp1)(sta))])
      / [type-exp1 "with" exp] -> with-yoke(ste(type-exp1)(sta), sye(exp)(sta))
      / ["replace-transfer-in" type-exp1 "by" exp "ee"] -> ste(type-exp1)(sta){yoke = sye(exp)(sta)}
      / ["expand-record-type" type-exp1 "at" ide "by" type-exp2 "ee"] ->
          expanded(ste(type-exp1)(sta), ide, ste(type-exp2)(sta))
      / ["record-type" formals "ee"] -> record-type(formals)(sta)
    END

  DEF record-type(formals)(sta) : Type =
    CASE formals
      / <> -> LET attribute-type* = <> IN plain(["record" attribute-type*])
      / (ide, type-exp) PRE formals1 -> expanded(record-type(formals1)(sta), ide, ste(type-exp)(sta))
    END

END Expressions
