-- The SCRIPT manual's polymorphic stack. Its elements are of any extension of the empty tuple.

PROJECT Stacks
  IMPORTS User(test)
END Stacks

MODULE Stack

EXPORTS Stk, stk0, Stk-elem, stk-elem0, Stk.push, Stk.pop, Stk.top, Stk.empty

DOMAINS
  Stk = (s : Stk-elem*);
  Stk-elem = ();

DEFINITIONS
  DEF stk0 = (<>)
  DEF stk-elem0 = ()
  DEF Stk.push(stk-elem) : Stk = (stk-elem PRE THIS.s)
  DEF Stk.top : Stk-elem = THIS.empty -> ?, LET (stk-elem PRE stk1) = THIS IN stk-elem
  DEF Stk.pop : Stk = LET (stk-elem PRE stk1) = THIS IN stk1
  DEF Stk.empty : T = THIS.s IS <>

END Stack

MODULE User

EXPORTS test

IMPORTS Stack(Stk, stk0, Stk-elem, stk-elem0)

DOMAINS
  A-elem = Stk-elem EXT (elem : N);
  B-elem = Stk-elem EXT (elem1 : Q, elem2 : T);
  X = N | (Q, T);

DEFINITIONS

  -- What comes off a stack is only known to be an element, so its form is tested.
  DEF contents(stk) : X* =
    LET x = CASE stk.top
              / stk-elem CAT (elem)         -> elem
              / stk-elem CAT (elem1, elem2) -> (elem1, elem2)
            END
    IN stk.empty -> <>, x PRE contents(stk.pop)

  DEF test : X* =
    LET a-elem = stk-elem0 CAT (1)
    LET b-elem = stk-elem0 CAT ("A", TT)
    IN contents(stk0.push(a-elem).push(b-elem))

END User
