MODULE Program

EXPORTS elab-prog, Prog;

IMPORTS
  Env(State, state0, A, *Cc, *Ec, V, to-A, to-V)
  Command(Cmd, elab-cmds)
  Expression(Exp, elab-exp, Id, elab-id)

DOMAINS
  Prog = ["program" Body "end"];
  Body = ["read" Id Cmd+ "write" Exp];
  c : Cc;
  k : Ec;
  s : State;

DEFINITIONS

  DEF elab-prog(prog)(n) : A =
    LET ["program" body "end"] = prog
    LET ["read" id cmd+ "write" exp] = body
    LET k = LAM v. to-A(v)
    LET c = LAM s. elab-exp(exp)(k)(s)
    IN elab-cmds(cmd+)(c)(state0.set(elab-id(id), to-V(n)))

END Program
