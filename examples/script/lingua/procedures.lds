-- Sdc : Dec -> State -> State, the semantics of declarations, and that of programs

MODULE Procedures

EXPORTS spr

IMPORTS
  Data(*Data, *Data-e, *Error, error, then)
  Types(*Type, admit)
  States(*State, *Env, *Denotation, *Procedure, *Function, *Valuation, *Value, *Content)
  Expressions(sde, ste)
  Instructions(sin-all)
  Syntax(*Dec, *Ins, *Program, *Routine, *Interface, *Formals, *Result, *Exp, *Type-exp, *Ide)

DOMAINS
  sta, local : State;

DEFINITIONS

  -- No handler of a program sees an error from before its instructions.
  DEF spr(dec*, ins*)(sta) : State =
    sta.is-error -> sta,
    CASE dec*
      / <>            -> sin-all(ins*)(sta)
      / dec PRE dec1* -> spr(dec1*, ins*)(sdc(dec)(sta))
    END

  DEF sdc(dec)(sta) : State =
    CASE dec
      / ["let" ide+ "be" type-exp] -> declare(<(ide, type-exp) | ide <- ide+>, <>)(sta)
      / ["ghost" ide+] -> sta{valuation = sta.valuation{LAM ide. <ide1 | ide1 <- ide+ :: ide1 EQ ide> IS <> -> ?, "ghost"}}
      / ["set" ide "as" type-exp] -> sta{env = sta.env{ide = [(ste(type-exp)(sta))]}}
      / ["skip-d"] -> sta

      -- The routines of a group run in the environment that has them all: its least fixed point.
      / [routine+] ->
          LET env = extend(routine+, sta.env)
          LET local = sta.entered(env)
          LET extend(routine*, env1) : Env =
            CASE routine*
              / <> -> env1
              / ["proc" ide interface program] PRE routine1* ->
                  extend(routine1*, env1{ide = [(procedure(interface, program)(local))]})
              / ["fun" ide formals program "return" result] PRE routine1* ->
                  extend(routine1*, env1{ide = [(function(formals, program, result)(local))]})
              / ["erased"] PRE routine1* -> extend(routine1*, env1)
            END
          IN sta{env = env}
    END

  -- Declares the variables, and stores the first contents in them.
  DEF declare(formals, content*)(VAL sta) : State =
    CASE formals
      / <> -> sta
      / (ide, type-exp) PRE formals1 ->
          LET sta1 = sta.declare(ide, ste(type-exp)(sta))
          IN sta.is-error -> sta,
             content* IS <> -> declare(formals1, <>)(sta1),
             declare(formals1, TAIL content*)(pass(ide, HEAD content*)(sta1))
    END

  -- A reference parameter may have no value, in either direction.
  DEF pass(ide, content)(sta) : State =
    CASE content / ["no value"] -> sta / data -> sta.store(ide, data) END

  DEF content-of(ide)(sta) : Content = LET [type content] = sta.valuation(ide) IN content

  -- A call passes the actual parameters, runs the body, and returns the reference parameters, all or none.
  DEF procedure((formals1, formals2), [dec* ins+])(local) : Procedure =
    LAM (data*, ide*). LAM sta.
      LET sta1 = spr(dec*, ins+)(declare(formals1 CAT formals2, data* CAT <content-of(ide)(sta) | ide <- ide*>)(local))
      LET return(formals, ide1*)(sta2) : State =
        CASE (formals, ide1*)
          / ((ide1, ?) PRE formals3, ide2 PRE ide2*) ->
              sta2.is-error -> sta2, return(formals3, ide2*)(pass(ide2, content-of(ide1)(sta1))(sta2))
          / ? -> sta2
        END
      LET sta3 = sta1.is-error -> sta1, return(formals2, ide*)(sta)
      IN (SIZE data* NE SIZE formals1) OR (SIZE ide* NE SIZE formals2) -> sta.raise("wrong-number-of-parameters"),
         sta3.is-error -> sta.raise(sta3.register), sta3

  DEF function(formals, [dec* ins+], (exp, type-exp))(local) : Function =
    LAM data*.
      LET sta = spr(dec*, ins+)(declare(formals, data*)(local))
      IN SIZE data* NE SIZE formals -> error("wrong-number-of-parameters"),
         sta.is-error -> error(sta.register),
         then(sde(exp)(sta))(admit(ste(type-exp)(sta)))

END Procedures
