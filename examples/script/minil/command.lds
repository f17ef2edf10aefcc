MODULE Command

EXPORTS Cmd, elab-cmds;

IMPORTS
  Env(State, A, *Cc, *Ec, V, is-zero)
  Expression(Exp, elab-exp, Id, elab-id)

DOMAINS
  Cmd = [Id ":=" Exp] | ["while" Exp "do" Cmd+];
  c : Cc;
  k : Ec;
  s : State;

DEFINITIONS

  DEF elab-cmds(cmd*)(c)(s) : A =
    CASE cmd*
      / <>             -> c(s)
      / cmd1 PRE cmd1* -> elab-cmd(cmd1)(elab-cmds(cmd1*)(c))(s)
    END

  -- A loop goes on until its expression is 0.
  DEF elab-cmd(cmd)(c)(s) : A =
    CASE cmd
      / [id ":=" exp] ->
          LET k = LAM v. c(s.set(elab-id(id), v))
          IN elab-exp(exp)(k)(s)
      / ["while" exp "do" cmd+] ->
          LET k = LAM v. is-zero(v) -> c(s), elab-cmds(cmd+)(elab-cmd(cmd)(c))(s)
          IN elab-exp(exp)(k)(s)
    END

END Command
