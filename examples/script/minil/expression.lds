MODULE Expression

EXPORTS Exp, elab-exp, Id, elab-id;

IMPORTS Env(State, A, *Ec, V, to-A, to-V, is-N, inc)

DOMAINS
  Exp = [N] | [Id] | ["suc" Exp];
  Id = ("ID", Q);
  k : Ec;
  s : State;

DEFINITIONS

  DEF elab-id(id) : Q = LET ("ID", q) = id IN q

  -- A variable without a value ends the program, so a continuation gets only numbers.
  DEF elab-exp(exp)(k)(s) : A =
    CASE exp
      / [n]          -> k(to-V(n))
      / [id]         -> LET v = s.get(elab-id(id)) IN is-N(v) -> k(v), to-A("Error")
      / ["suc" exp1] -> elab-exp(exp1)(k $ inc)(s)
    END

END Expression
