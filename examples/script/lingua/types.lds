-- A type is a body, which describes a datum's structure, and a yoke, a predicate on the datum.

MODULE Types

EXPORTS *Type, *Body, *Yoke, *Attribute-type, plain, natural, with-yoke, expanded, admit

IMPORTS
  Numbers(*Number)
  Data(*Data, *Data-e, *Data-list-e, *Error, *Attribute, error, then, then-all, in-order, with-truth, without)
  Syntax(*Ide, *Kind, *Word)

DOMAINS
  Type = (body, yoke);
  Body = "boolean" | "number" | "integer" | "word" | [Kind Type] | ["record" Attribute-type*];
  Attribute-type = (ide, type);        -- in alphabetical order
  Yoke = Data -> Data-e;

DEFINITIONS

  DEF plain(body) : Type = (body, LAM data. [TT])

  DEF natural : Type = ("integer", LAM [number]. [number.above GE 0])

  -- McCarthy's conjunction of the yokes.
  DEF with-yoke(type, yoke) : Type =
    type{yoke = LAM data. with-truth(type.yoke(data)); LAM t. t -> yoke(data), [FF]}

  -- The old yoke does not see the new attribute.
  DEF expanded(type, ide, type1) : Type =
    LET ["record" attribute-type*] = type.body
    LET attribute-type1* =
      <attribute-type | attribute-type <- attribute-type* :: attribute-type.ide LT ide> AUG (ide, type1)
        CAT <attribute-type | attribute-type <- attribute-type* :: attribute-type.ide GT ide>
    IN (["record" attribute-type1*], LAM ["record" attribute*]. type.yoke(["record" (without(attribute*, ide))]))

  -- The datum, if it may be stored at the type: first its parts are tried, and then the yoke.
  DEF admit(type)(data) : Data-e =
    LET data-list-e =
      CASE (type.body, data)
        / ("boolean", [t]) / ("number", [number]) / ("word", [word]) -> <>
        / ("integer", [number]) -> number.is-whole -> <>, error("yoke-not-satisfied")
        / ([kind type1], [kind1 data*]) ->
            kind EQ kind1 -> in-order(<admit(type1)(data1) | data1 <- data*>), error("inconsistent-bodies")
        / (["record" attribute-type*], ["record" attribute*]) ->
            <attribute.ide | attribute <- attribute*> NE <attribute-type.ide | attribute-type <- attribute-type*>
              -> error("inconsistent-bodies"),
            in-order(<admit((attribute-type* EL n).type)((attribute* EL n).data) | n <- <1 .. SIZE attribute*>>)
        / ? -> error("inconsistent-bodies")
      END
    IN then-all(data-list-e); LAM ?.
       with-truth(type.yoke(data)); LAM t. t -> data, error("yoke-not-satisfied")

END Types
