//! Random routines, and the metaprogram that calls them.
//!
//! A random contract is nearly always wrong, so many contracts here are right by construction.

use super::{Body, Mode, Routine, Scope, Writer};

impl Writer {
    pub(super) fn metaprogram(&mut self) -> String {
        self.scope = Scope { has_loops: true, ..Scope::default() };
        let mut bodies: Vec<Body> = (0..self.random.usize(1..4)).map(|_| self.body(2)).collect();
        bodies.extend(self.routines.iter().flat_map(|routine| routine.references.clone()).take(2));
        let inputs: Vec<String> = bodies
            .iter()
            .map(|body| format!("{} is {}", self.declare("input", body), self.ty(body)))
            .collect();
        let pre = if self.one_in(4) {
            format!(" and {}", self.in_mode(Mode::Precondition, |writer| writer.likely(2)))
        } else {
            String::new()
        };
        let program = self.program_text(2);
        let rescue = if self.one_in(3) { Writer::catch_all() } else { String::new() };
        let post =
            if self.one_in(2) { format!("post {}", self.annotation()) } else { String::new() };
        format!("pre {}{pre} :\n{program};\n{rescue}\n{post}", inputs.join(" and "))
    }

    pub(super) fn closed_metaprogram(&mut self) -> String {
        self.scope = Scope { has_loops: true, ..Scope::default() };
        let mut bodies: Vec<Body> = (0..self.random.usize(1..4)).map(|_| self.body(2)).collect();
        bodies.extend(self.routines.iter().flat_map(|routine| routine.references.clone()).take(2));
        let (mut declarations, mut assignments) = (String::new(), String::new());
        for body in &bodies {
            let (value, ty) = (self.expression(body, 0), self.ty(body));
            let name = self.declare("given", body);
            declarations += &format!("let {name} be {ty} tel;\n");
            assignments += &format!("{name} := {value};\n");
        }
        let (locals, instructions) = self.program_parts(2);
        format!("{declarations}{locals}{assignments}{instructions}")
    }

    /// Declarations and instructions.
    fn program_text(&mut self, depth: u32) -> String {
        let (declarations, instructions) = self.program_parts(depth);
        declarations + &instructions
    }

    fn program_parts(&mut self, depth: u32) -> (String, String) {
        let (mut declarations, mut initialisations) = (String::new(), String::new());
        for _ in 0..self.random.usize(..3) {
            let (body, is_ghost) = (self.body(1), self.one_in(5));
            let (ty, value) = (self.ty(&body), self.expression(&body, 1));
            let name = self.declare(if is_ghost { "ghost" } else { "local" }, &body);
            declarations +=
                &format!("{}let {name} be {ty} tel;\n", if is_ghost { "ghost " } else { "" });
            if !self.one_in(5) {
                initialisations += &format!("{name} := {value};\n");
            }
        }
        let block = self.block(depth);
        let counters: String = self
            .scope
            .counters
            .iter()
            .map(|counter| format!("let {counter} be natural tel;\n"))
            .collect();
        (counters + &declarations, initialisations + &block)
    }

    fn formals(&mut self, bodies: &[Body]) -> String {
        let formals: Vec<String> = bodies
            .iter()
            .map(|body| format!("{} as {}", self.declare("formal", body), self.ty(body)))
            .collect();
        formals.join(", ")
    }

    pub(super) fn routine(&mut self) -> String {
        self.scope = Scope::default();
        let keyword = self.pick(&["proc", "proc", "proc", "fun", "fun", "def", "def", "lemma"]);
        let mut routine = Routine {
            keyword,
            name: self.name(keyword),
            values: (0..self.random.usize(1..3)).map(|_| self.body(1)).collect(),
            references: if keyword == "proc" {
                (0..self.random.usize(1..3)).map(|_| self.body(1)).collect()
            } else {
                vec![]
            },
            result: matches!(keyword, "fun" | "def").then(|| {
                self.pick(&[
                    Body::Number,
                    Body::Number,
                    Body::Boolean,
                    Body::Array(Body::Number.into()),
                ])
            }),
            is_recursive: keyword != "lemma" && self.one_in(4),
        };
        let mut values = self.formals(&routine.values);
        // What a recursive call passes: a smaller count, and the other parameters unchanged.
        let names: Vec<String> =
            self.scope.variables.iter().map(|variable| variable.name.clone()).collect();
        let again = format!("depth - 1, {}", names.join(", "));
        if routine.is_recursive {
            routine.values.insert(0, Body::Number);
            values = format!("depth as natural, {values}");
        }
        let text = match keyword {
            "proc" => self.procedure(&routine, &values, &again),
            "lemma" => {
                let fact = self.in_mode(Mode::Precondition, |writer| writer.likely(2));
                let post = if self.one_in(3) { self.annotation() } else { fact.clone() };
                format!("lemma {}({values}) pre {fact} : post {post} endlemma", routine.name)
            }
            _ => self.function(&routine, &values, &again),
        };
        self.routines.push(routine);
        text
    }

    fn procedure(&mut self, routine: &Routine, values: &str, again: &str) -> String {
        let (name, first_reference) = (&routine.name, self.scope.variables.len());
        let signature =
            format!("proc {name} (val {values} ref {})", self.formals(&routine.references));
        let parameters = self.scope.variables.clone();
        let references: Vec<&str> =
            parameters[first_reference..].iter().map(|variable| variable.name.as_str()).collect();
        if routine.is_recursive {
            let (body, variant) =
                (self.program_text(0), self.pick(&["depth", "depth", "depth", "depth - 2"]));
            let recursion = format!(
                "if depth > 0 then call {name} (val {again} ref {}) fi",
                references.join(", ")
            );
            return format!(
                "{signature} decreases {variant} :\n{body};\n{recursion};\n{}\nendproc",
                Writer::catch_all()
            );
        }
        match self.random.u32(..4) {
            0 => {
                let value = self.expression(&routine.references[0], 2);
                let (target, catch_all) = (references[0], Writer::catch_all());
                format!(
                    "{signature} pre defined({value}) :\n{target} := {value};\n{catch_all}\npost {target} = old({value}) or {target} = old({target})\nendproc"
                )
            }
            1 => {
                self.scope.has_loops = true;
                let body = self.program_text(1);
                self.scope.variables = parameters;
                let post = if self.one_in(2) { self.annotation() } else { "true".into() };
                format!("{signature}\n{body};\n{}\npost {post}\nendproc", Writer::catch_all())
            }
            _ => format!("{signature}\n{}\nendproc", self.program_text(1)),
        }
    }

    fn function(&mut self, routine: &Routine, values: &str, again: &str) -> String {
        let (name, body) =
            (&routine.name, routine.result.clone().expect("a function has a result"));
        let is_def = routine.keyword == "def";
        self.scope.mode = if is_def { Mode::Precondition } else { Mode::Code };
        let plain = match body {
            Body::Number => "number",
            Body::Boolean => "boolean",
            _ => "array-type number ee",
        };
        let (header, program, value, ty) = if routine.is_recursive {
            // Only what is proved defined has a value that the verifier can use.
            let (base, step) = (self.expression(&body, 1), self.expression(&body, 1));
            let operator = match body {
                Body::Number => "+",
                Body::Boolean => "iff",
                _ => "glue",
            };
            let header = format!("pre defined({base}) and defined({step}) decreases depth :");
            (
                header,
                String::new(),
                format!("if depth = 0 then {base} else {step} {operator} {name}({again}) fi"),
                plain.into(),
            )
        } else if self.one_in(3) {
            let value = self.expression(&body, 2);
            (format!("pre defined({value}) :"), String::new(), value, plain.into())
        } else {
            let program =
                if is_def || self.one_in(2) { String::new() } else { self.program_text(1) };
            (":".into(), program, self.expression(&body, 2), self.ty(&body))
        };
        if is_def {
            format!("def {name}({values}) as {ty} {header} {value} enddef")
        } else {
            format!("fun {name}({values}) {header}\n{program}\nreturn {value} as {ty} endfun")
        }
    }
}
