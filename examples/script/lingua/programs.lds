-- Runs a file from the empty state, and reports the state that it ends in.

MODULE Programs

EXPORTS run

IMPORTS
  Numbers(*Number, fraction)
  Data(*Data, *Attribute)
  Types(Type)
  States(*State, *Valuation, *Value, *Content, state0)
  Procedures(spr)
  Syntax(*File, *Program, *Limit, *Numeral, *Dec, *Ins, *Ide, *Kind, *Word)

DOMAINS
  Report = (register : Q, variables : (Ide, Shown)*);
  Shown = T | N | [N "/" N] | Q | Shown* | (Ide, Shown) | ["no value"];
  sta : State;

DEFINITIONS

  DEF run([limit dec* program]) : Report =
    LET [dec1* ins+] = program
    LET number* = <fraction(numeral) | ["limit" numeral] <- <limit>>
    LET sta = spr(dec* CAT dec1*, ins+)(state0{number* = number*})
    IN (sta.register, <(ide, show(content)) | ide <- sta.ide* | [type content] <- <sta.valuation(ide)>>)

  DEF show(content) : Shown =
    CASE content
      / [t]                   -> t
      / [number]              -> number.is-whole -> number.above, [number.above "/" number.below]
      / [word]                -> word
      / [kind data*]          -> <show(data) | data <- data*>
      / ["record" attribute*] -> <(attribute.ide, show(attribute.data)) | attribute <- attribute*>
      / ["no value"]          -> ["no value"]
    END

END Programs
