-- Sin : Ins -> State -> State, the semantics of instructions

MODULE Instructions

EXPORTS sin-all

IMPORTS
  Data(*Data, *Data-e, *Data-list-e, *Error, *Attribute, error, then, with-truth, with-attributes,
       attribute-of, including)
  Operations(at-index)
  Types(*Type, *Yoke, admit)
  States(*State, *Env, *Denotation, *Procedure, *Valuation, *Value, *Content)
  Expressions(sde, sde-all, sye)
  Syntax(*Ins, *Block, *Step, *Actuals, *Arguments, *Exp, *Ide, *Kind, *Word)

DOMAINS
  sta : State;

DEFINITIONS

  DEF sin-all(ins*)(VAL sta) : State =
    CASE ins* / <> -> sta / ins PRE ins1* -> sin-all(ins1*)(sin(ins)(sta)) END

  -- Every instruction but `if-error` passes on a state that carries an error.
  DEF sin(ins)(sta) : State =
    LET test(exp)(next : T -> State) : State =
      sta.unless(with-truth(sde(exp)(sta)); LAM t. [t]); LAM data. next(data EQ [TT])
    IN sta.is-error -> handle(ins)(sta),
    CASE ins
      / [ide step* ":=" exp] ->
          sta.valuation(ide) EQ "ghost" -> sta,
          sta.unless(step* IS <> -> sde(exp)(sta), then(sta.read(ide))(changed(step*, exp)(sta)));
            LAM data. sta.store(ide, data)

      / ["yoke" ide ":=" exp] ->
          LET [type content] = sta.valuation(ide)
          LET type1 = type{yoke = sye(exp)(sta)}
          IN sta.unless(then(sta.read(ide))(admit(type1)));
               LAM ?. sta{valuation = sta.valuation{ide = [type1 content]}}

      / ["if" exp "then" block1 "else" block2 "fi"] -> test(exp); LAM t. sin-all(t -> block1, block2)(sta)
      / ["if" exp "then" block "fi"]   -> test(exp); LAM t. t -> sin-all(block)(sta), sta
      / ["while" exp "do" block "od"]  -> test(exp); LAM t. t -> sin(ins)(VAL sin-all(block)(sta)), sta
      / [block]                        -> sin-all(block)(sta)
      / ["skip"] / ["if-error" exp "then" block "fi"] -> sta

      / ["call" ide "(" actuals ")"] ->
          LET (arguments, ide*) = actuals
          IN CASE (sta.env(ide), sde-all(arguments)(sta))
               / (?, ["error" q])     -> sta.raise(q)
               / ([procedure], data*) ->
                   <ide1 | ide1 <- ide* :: sta.valuation(ide1) EQ "free"> IS <>
                     -> procedure(data*, ide*)(sta), sta.raise("identifier-not-declared")
               / ?                    -> sta.raise("procedure-not-imperative")
             END
    END

  DEF handle(ins)(sta) : State =
    LET sta1 = sta.raise("OK")
    LET word = sta.register
    IN CASE ins
         / ["if-error" exp "then" block "fi"] ->
             sta.unless(sde(exp)(sta1)); LAM data. data EQ [word] -> sin-all(block)(sta1), sta
         / ? -> sta
       END

  -- The datum with the part at the end of a path replaced. Each index is checked before `exp` is evaluated.
  DEF changed(step*, exp)(sta)(data) : Data-e =
    LET inner(data1) = then(changed(TAIL step*, exp)(sta)(data1))
    IN CASE step*
         / <> -> sde(exp)(sta)
         / ["[" exp1 "]"] PRE ? ->
             then(sde(exp1)(sta)); LAM data1. at-index(data, data1); LAM (kind, data*, n).
             inner(data* EL n); LAM data2. [kind (data*{n = data2})]
         / ["." ide] PRE ? ->
             then(attribute-of(data, ide)); LAM data1. inner(data1); LAM data2.
             with-attributes(data); LAM attribute*. ["record" (including(attribute*, ide, data2))]
       END

END Instructions
