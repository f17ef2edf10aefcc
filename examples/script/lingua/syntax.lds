-- Lingua's concrete syntax, and the abstract syntax that it is restored to.
-- A hyphen before a letter is part of a name, so `hi - lo` needs its spaces.

SYNTAX Syntax

  file     ::= limit dec-item* main post* : [limit dec-item* main]
             | limit dec-item* heading program post* : [limit dec-item* program] ;
  limit    ::= "limit" numeral ";" : ["limit" numeral] | : ["no limit"] ;
  heading  ::= "metaprogram" ide : () | "metaprogram" ide pre+ ":" : () | pre+ ":" : () ;
  main     ::= ins-item+ : LET dec* = <> IN [dec* ins-item+] | enclosed : program ;
  program  ::= dec-item* ins-item+ | enclosed : program ;
  enclosed ::= "begin-program" program "end-program" stop : program ;
  dec-item ::= dec stop : dec ;
  ins-item ::= ins stop : ins ;
  stop     ::= ";" : () | : () ;

  -- Declarations

  dec ::= "let" ide+-"," "be" type-exp tel          : ["let" ide+ "be" type-exp]
        | "ghost" "let" ide+-"," "be" type-exp tel  : ["ghost" ide+]
        | set ide "as" type-exp "tes"               : ["set" ide "as" type-exp]
        | routine-item                              : [(<routine-item>)]
        | "mulproc" routine+ "endmulproc"           : [routine+]
        | "begin" "multiproc" routine+ "end" "multiproc" : [routine+]
        | "skip-d" ;
  tel ::= "tel" : () | : () ;
  set === "set" | "set-type" | "set-body" ;

  routine      ::= routine-item stop : routine-item ;
  routine-item ::= "proc" ide "(" interface ")" header program post* endproc
                     : ["proc" ide interface program]
                 | "fun" ide "(" formals ")" header body "return" result post* endfun
                     : ["fun" ide formals body "return" result]
                 | "def" ide "(" formals ")" def-type header condition "enddef" : ["erased"]
                 | "lemma" ide "(" formals ")" header body post* "endlemma"     : ["erased"] ;
  endproc   ::= "endproc" : () | "end" "proc" : () ;
  endfun    ::= "endfun" : () | "end" "fun" : () ;
  def-type  ::= "as" type-atom : () | : () ;
  body      ::= program : program | : LET dec* = <> LET ins+ = <["skip"]> IN [dec* ins+] ;
  result    ::= exp "as" type-exp : (exp, type-exp) | "(" result ")" : result ;
  interface ::= "val" formals comma "ref" formals : (formals, formals)
              | "ref" formals comma "val" formals : (formals2, formals1)
              | "val" formals                     : (formals, <>)
              | "ref" formals                     : (<>, formals)
              | "empty-fp"                        : (<>, <>)
              |                                   : (<>, <>) ;
  formals   ::= typed*-"," : CONC typed* | "empty-fp" : <> ;
  typed     ::= ide+-"," "as" type-exp : <(ide, type-exp) | ide <- ide+> ;
  comma     ::= "," : () | : () ;

  -- Annotations, which leave no trace

  header    ::= pre* variant ":" : () | "," : () | : () ;
  variant   ::= "decreases" condition : () | : () ;
  pre       ::= "pre" condition : () ;
  post      ::= "post" condition : () ;
  loop-note ::= "invariant" condition : () | "decreases" condition : () ;
  condition ::= exp+-"," : () ;

  -- Types

  type-exp  ::= type-exp "with" exp | type-atom : type-atom ;
  type-atom ::= ide
              | "list-type" type-exp "ee"      : [("list") "of" type-exp]
              | "array-type" type-exp "ee"     : [("array") "of" type-exp]
              | "record-type" formals "ee"
              | "expand-record-type" type-exp "at" ide "by" type-exp "ee"
              | "replace-transfer-in" type-exp "by" exp "ee"
              | "(" type-exp ")"               : type-exp ;

  -- Instructions

  ins ::= ide step* ":=" exp
        | "yoke" ide ":=" exp ekoy                       : ["yoke" ide ":=" exp]
        | "if" exp "then" block "else" block "fi"
        | "if" exp "then" block "fi"
        | "while" exp loop-note* "do" block "od"         : ["while" exp "do" block "od"]
        | "if-error" exp "then" block "fi"
        | "if" exp "do" block "fi"                       : ["if-error" exp "then" block "fi"]
        | "call" ide "(" actuals ")"
        | "(" block ")"                                  : [block]
        | "off" block "on"                               : [block]
        | "asr" condition "in" block "rsa"               : [block]
        | "asr" condition "rsa"                          : ["skip"]
        | "use" ide "(" arguments ")"                    : ["skip"]
        | "skip"
        | "skip-i"                                       : ["skip"] ;
  block      ::= ins-item+ : ins-item+ ;
  step       ::= "[" exp "]" | "." ide ;
  ekoy       ::= "ekoy" : () | : () ;
  actuals    ::= "val" arguments comma "ref" references : (arguments, references)
               | "ref" references comma "val" arguments : (arguments, references)
               | "val" arguments                        : (arguments, <>)
               | "ref" references                       : (<>, references)
               | arguments                              : (arguments, <>) ;
  arguments  ::= exp*-"," : exp* | "empty-ap" : <> ;
  references ::= ide+-"," : ide+ | "empty-ap" : <> ;

  -- Expressions, loosest first. An open one ends in a quantifier, which reaches as far right as it can.

  exp              ::= equivalence : exp | open-equivalence : exp ;
  equivalence      ::= equivalence "iff" implication | implication : exp ;
  implication      ::= disjunction "implies" implication | disjunction : exp ;
  disjunction      ::= disjunction "or" conjunction | conjunction : exp ;
  conjunction      ::= conjunction "and" negation | negation : exp ;
  negation         ::= "not" negation | relation : exp ;
  open-equivalence ::= equivalence "iff" open-implication | open-implication : exp ;
  open-implication ::= disjunction "implies" open-implication | open-disjunction : exp ;
  open-disjunction ::= disjunction "or" open-conjunction | open-conjunction : exp ;
  open-conjunction ::= conjunction "and" open-negation | open-negation : exp ;
  open-negation    ::= "not" open-negation
                     | quantifier ide+-"," range ":" exp
                     | "{" block "}" "@" exp : ["erased"] ;
  quantifier       === "forall" | "exists" ;
  range            ::= "in" exp ".." exp | "in" exp | "as" type-atom : ["erased"] ;

  relation   ::= sum link+ | sum "is" type-atom | sum : exp ;
  link       ::= comparison sum : (comparison, sum) ;
  comparison ::= order : order | "!=" : "<>" | "≠" : "<>" | "≤" : "<=" | "≥" : ">=" ;
  order      === "=" | "<>" | "<" | "<=" | ">" | ">=" ;
  sum        ::= sum adding product | product : exp ;
  adding     === "+" | "-" | "glue" ;
  product    ::= product scaling signed | signed : exp ;
  scaling    === "*" | "/" | "div" | "mod" ;
  signed     ::= "-" signed | selection raising signed | selection : exp ;
  raising    === "^" ;
  selection  ::= selection "[" exp "]"
               | selection "[" exp ".." exp "]"
               | selection "." ide
               | primary : exp ;

  primary ::= "true" : [TT] | "false" : [FF] | numeral | word | ide
            | ide "(" arguments ")"
            | "(" exp ")"                                  : exp
            | "if" exp "then" exp "else" exp "fi"
            | kind "[" arguments "]"
            | kind exp "ee"                                : LET arguments = <exp> IN [kind "[" arguments "]"]
            | "push" exp "on" exp "ee"
            | "add-to-arr" exp "new" exp "ee"
            | "change-arr" exp "at" exp "by" exp "ee"
            | "record" field+-"," "ee"
            | "record" "." ide                             : ["record" "." ide]
            | "add-attr" field "to" exp "ee"
            | "remove-attr" ide "from" exp "ee"
            | "change-rec" exp "at" ide "by" exp "ee"
            | all exp "ee"                                 : ["all" exp] ;
  kind    === "list" | "array" ;
  all     === "all-list" | "all-array" ;
  field   ::= ide ":=" exp : (ide, exp) | ide "of-value" exp : (ide, exp) ;

  -- These words are keywords in places, and names elsewhere.
  ide     ::= name : name | keyword : keyword ;
  keyword === "at" | "by" | "from" | "to" | "new" | "limit" | "set" | "ghost" | "begin" | "end" ;

DOMAINS
  dec-item : Dec;
  ins-item : Ins;
  routine-item : Routine;
  body, main, enclosed : Program;
  type-atom : Type-exp;
  adding, scaling, raising, comparison : Operator;
  equivalence, implication, disjunction, conjunction, negation, relation, sum, product, signed,
  selection, primary, open-equivalence, open-implication, open-disjunction, open-conjunction,
  open-negation : Exp;

  Ide = Q;
  Word = Q;
  Kind = Q;
  Operator = Q;
  Numeral = (N, N);                    -- a numerator and a denominator
  Block = Ins+;
  Formals = (Ide, Type-exp)*;
  Interface = (Formals, Formals);      -- by value, and by reference
  Arguments = Exp*;
  Actuals = (Arguments, Ide*);

LEXIS

  UNIT ::= name | numeral | word | comment : () ;

  name      ::= letter name-part* ;
  name-part ::= letter | digit | "-" letter ;
  letter    === "a" .. "z" | "A" .. "Z" | "_" | "À" .. "Ö" | "Ø" .. "ö" | "ø" .. "ῼ" | "Ⰰ" .. "힣" ;

  numeral ::= digit+            : (NUMBER digit+, 1)
            | digit+ "." digit+ : (NUMBER (digit1+ CAT digit2+), NUMBER ("1" PRE <"0" | ? <- digit2+>)) ;
  digit   === "0" .. "9" ;

  word      ::= "'" character* "'" : QUOTE character*
              | opening curly* "’" : QUOTE curly* ;
  opening   === "‘" | "’" ;
  curly     =/= "’" | "\n" ;
  character ::= plain | "''" : "'" ;
  plain     =/= "'" | "\n" ;

  comment ::= "#" in-line* ;
  in-line =/= "\n" ;

END Syntax
