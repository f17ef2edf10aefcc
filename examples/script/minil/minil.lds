-- MiniL, the SCRIPT manual's small language, in continuation semantics.
-- A program reads one number, runs its commands and writes one number.

PROJECT MiniL

IMPORTS
  Program(elab-prog, Prog)
  Env(A)

DOMAINS
  elab-prog := Prog-tree -> Input-data -> A;
  Prog-tree = (Prog);
  Input-data = (N);

INFILES
  Prog-tree = "negate.minil"
  Input-data = "number.txt"

COMPONENTS
  "syntax.lds", "program.lds", "env.lds", "command.lds", "expression.lds"

END MiniL
