SYNTAX MiniL

  prog ::= "program" body "end" ;

  body ::= "read" id ";" cmd+-";" ";" "write" exp : ["read" id cmd+ "write" exp] ;

  cmd  ::= id ":=" exp
         | "while" exp "do" cmd+-";" "end" : ["while" exp "do" cmd+] ;

  exp  ::= "ID" id  : [id]
         | "NM" num : [num]
         | "suc" exp ;

DOMAINS
  num : N;

LEXIS

  UNIT ::= id  : (OUT "ID", id)
         | num : (OUT "NM", num) ;

  id     ::= letter+ : QUOTE letter+ ;
  letter === "a" .. "z" ;
  num    ::= digit+ : NUMBER digit+ ;
  digit  === "0" .. "9" ;

END MiniL
