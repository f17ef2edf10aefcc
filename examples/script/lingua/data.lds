-- Data, and the abstract errors that stand in for a datum that cannot be computed.

MODULE Data

EXPORTS
  *Data, *Attribute, *Error, *Data-e, *Data-list-e,
  error, then, then-all, in-order, integer, with-truth, with-integer, with-elements, with-attributes,
  attribute-of, without, including

IMPORTS
  Numbers(*Number, whole)
  Syntax(*Ide, *Kind, *Word)

DOMAINS
  Data = [T] | [Number] | [Word] | [Kind Data*] | ["record" Attribute*];
  Attribute = (ide, data);             -- a record keeps them in alphabetical order
  Error = ["error" Q];
  Data-e = Data | Error;
  Data-list-e = Data* | Error;

DEFINITIONS

  DEF error(q) : Error = ["error" q]

  DEF integer(n) : Data = [(whole(n))]

  -- Operations are transparent for errors: the first one is the result.
  DEF then(data-e)(next : Data -> Data-e) : Data-e =
    CASE data-e / ["error" q] -> data-e / data -> next(data) END

  DEF then-all(data-list-e)(next : Data* -> Data-e) : Data-e =
    CASE data-list-e / ["error" q] -> error(q) / data* -> next(data*) END

  DEF in-order(data-e*) : Data-list-e =
    CASE <error | error:Error <- data-e* :: error IS ["error" q]>
      / error1 PRE ? -> error1
      / <>           -> <data | data <- data-e*>
    END

  DEF with-truth(data-e)(next : T -> Data-e) : Data-e =
    then(data-e); LAM data. CASE data / [t] -> next(t) / ? -> error("boolean-expected") END

  DEF with-integer(data)(next : N -> Data-e) : Data-e =
    CASE data
      / [number] -> number.is-whole -> next(number.above), error("integer-expected")
      / ?        -> error("number-expected")
    END

  DEF with-elements(data)(next : (Kind, Data*) -> Data-e) : Data-e =
    CASE data / [kind data*] -> next(kind, data*) / ? -> error("array-expected") END

  DEF with-attributes(data)(next : Attribute* -> Data-e) : Data-e =
    CASE data / ["record" attribute*] -> next(attribute*) / ? -> error("record-expected") END

  DEF attribute-of(data, ide) : Data-e =
    with-attributes(data); LAM attribute*.
      CASE <attribute.data | attribute <- attribute* :: attribute.ide EQ ide>
        / <data1> -> data1
        / ?       -> error("attribute-unknown")
      END

  DEF without(attribute*, ide) : Attribute* = <attribute | attribute <- attribute* :: attribute.ide NE ide>

  DEF including(attribute*, ide, data) : Attribute* =
    <attribute | attribute <- attribute* :: attribute.ide LT ide> AUG (ide, data)
      CAT <attribute | attribute <- attribute* :: attribute.ide GT ide>

END Data
