-- Lingua, after the semantic clauses of Blikle's "An Experiment with Denotational Semantics".
--
-- It runs a program that has no inputs, with its annotations erased, as `run --no-checks` does.
-- The answer is the error register and the final values of the variables.

PROJECT Lingua

IMPORTS
  Programs(run)
  Syntax(File)

INFILES
  File = "factorial.lng"

COMPONENTS
  "syntax.lds", "numbers.lds", "data.lds", "operations.lds", "types.lds", "states.lds",
  "expressions.lds", "instructions.lds", "procedures.lds", "programs.lds"

END Lingua
