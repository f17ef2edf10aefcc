-- A state is an environment of types and routines, a valuation of the variables, and an error register.

MODULE States

EXPORTS
  *State, *Env, *Denotation, *Valuation, *Value, *Content, *Procedure, *Function,
  state0, State.is-error, State.raise, State.unless, State.declare, State.store, State.read,
  State.entered, State.sized

IMPORTS
  Numbers(*Number)
  Data(*Data, *Data-e, *Error, error)
  Types(*Type, *Body, plain, natural, admit)
  Syntax(*Ide)

DOMAINS
  -- `ide*` lists the variables, and `number*` holds the limit on numbers if there is one.
  State = (env, valuation, register : Q, ide*, number*);
  Env = Ide -> Denotation;
  Denotation = [Type] | [Procedure] | [Function] | "free";
  Procedure = (Data*, Ide*) -> State -> State;
  Function = Data* -> Data-e;
  Valuation = Ide -> Value;
  Value = [Type Content] | "ghost" | "free";
  Content = Data | ["no value"];       -- the paper's pseudo-datum Ω
  sta : State;

DEFINITIONS

  DEF env0 = (LAM ide. "free"){
    "boolean" = [(plain("boolean"))], "number" = [(plain("number"))], "word" = [(plain("word"))],
    "integer" = [(plain("integer"))], "natural" = [natural]}

  DEF state0 = (env0, LAM ide. "free", "OK", <>, <>)

  DEF State.is-error : T = THIS.register NE "OK"

  DEF State.raise(q) : State = THIS{register = q}

  -- An error goes into the register, and with a datum the run goes on.
  DEF State.unless(data-e)(next : Data -> State) : State =
    CASE data-e / ["error" q] -> THIS.raise(q) / data -> next(data) END

  DEF State.declare(ide, type) : State =
    LET content = ["no value"]
    IN THIS.valuation(ide) IS [type1 content1] -> THIS.raise("identifier-not-free"),
       THIS{valuation = THIS.valuation{ide = [type content]}, ide* = THIS.ide* AUG ide}

  DEF State.read(ide) : Data-e =
    CASE THIS.valuation(ide)
      / [type content] -> CASE content / ["no value"] -> error("variable-not-initialized") / data -> data END
      / ?              -> error("identifier-not-declared")
    END

  -- A store that fails changes nothing but the register.
  DEF State.store(ide, data) : State =
    CASE THIS.valuation(ide)
      / [type content1] ->
          THIS.unless(admit(type)(data)); LAM content. THIS{valuation = THIS.valuation{ide = [type content]}}
      / ? -> THIS.raise("identifier-not-declared")
    END

  -- There are no global variables: a routine starts with none.
  DEF State.entered(env) : State = state0{env = env, number* = THIS.number*}

  DEF State.sized(data-e) : Data-e =
    CASE (THIS.number*, data-e)
      / (<number>, [number1]) -> number.less(number1.size) -> error("overflow"), data-e
      / ?                     -> data-e
    END

END States
