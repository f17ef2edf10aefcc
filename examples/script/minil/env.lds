-- States, values and answers. Other modules know only the continuations' definitions.

MODULE Env

EXPORTS
  State, state0, State.get, State.set,
  V, to-V, is-N, is-zero, inc,
  A, to-A, *Cc, *Ec;

DOMAINS
  State = (store : Q -> V);
  V = [N] | ["undefined"];
  A = N | "Error";
  Cc = State -> A;
  Ec = V -> A;

DEFINITIONS

  DEF state0 = (LAM q. ["undefined"])
  DEF State.get(q) : V = THIS.store(q)
  DEF State.set(q, v) : State = THIS{store = THIS.store{q = v}}

  DEF to-V(n) : V = [n]
  DEF is-N(v) : T = v IS [n]
  DEF is-zero(v) : T = v IS [0]
  DEF inc([n]) : V = [n PLUS 1]

  DEF to-A("Error") : A = "Error"
  DEF to-A(v) : A = LET [n] = v IN n

END Env
