//! Random instructions. Every loop ends within a few turns.

use lingua_language::ErrorKind;

use super::{Body, Mode, Routine, Variable, Writer};

impl Writer {
    pub(super) fn block(&mut self, depth: u32) -> String {
        let mut instructions: Vec<String> =
            (0..self.random.usize(1..4)).map(|_| self.instruction(depth)).collect();
        while self.one_in(3) {
            let (position, handler) =
                (self.random.usize(1..=instructions.len()), self.handler(depth.saturating_sub(1)));
            instructions.insert(position, handler);
        }
        instructions.join(";\n")
    }

    /// The block of `{ … } @`.
    pub(super) fn simple_block(&mut self, depth: u32) -> String {
        let assignment = self.assignment(depth);
        if self.one_in(3) {
            format!("if {} then {assignment} fi", self.expression(&Body::Boolean, depth))
        } else {
            assignment
        }
    }

    /// Handlers for every error, which let any block end cleanly.
    pub(super) fn catch_all() -> String {
        ErrorKind::HANDLEABLE.map(|error| format!("if-error '{error}' then skip fi")).join(";\n")
    }

    fn handler(&mut self, depth: u32) -> String {
        let error = self.pick(&ErrorKind::HANDLEABLE);
        let word = match self.random.u32(..6) {
            0 => self.expression(&Body::Word, 1),
            1 => format!(
                "if {} then '{error}' else 'yoke-not-satisfied' fi",
                self.expression(&Body::Boolean, 1)
            ),
            2 => return Writer::catch_all(),
            _ => format!("'{error}'"),
        };
        format!("if-error {word} then {} fi", self.instruction(depth))
    }

    pub(super) fn annotation(&mut self) -> String {
        self.in_mode(Mode::Condition, |writer| writer.likely(2))
    }

    fn instruction(&mut self, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 12 } else { 20 }) {
            0 => format!("asr {} rsa", self.annotation()),
            1 => self.replace_yoke(),
            2..6 => self.call(),
            12..15 => format!(
                "if {} then {} else {} fi",
                self.expression(&Body::Boolean, 2),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            15..18 if self.scope.has_loops => self.while_loop(depth - 1),
            18 => format!(
                "asr {} in {}; off {} on rsa",
                self.annotation(),
                self.instruction(depth - 1),
                self.block(depth - 1)
            ),
            19 => format!("({})", self.block(depth - 1)),
            _ => self.assignment(2),
        }
    }

    fn while_loop(&mut self, depth: u32) -> String {
        let counter = self.name("turn");
        self.scope.counters.push(counter.clone());
        self.scope.variables.push(Variable {
            name: counter.clone(),
            body: Body::Number,
            is_ghost: false,
            is_fixed: true,
        });
        let guard = format!("{counter} < {} and {}", self.pick(&[2, 3]), self.likely(1));
        let invariant =
            if self.one_in(2) { format!("invariant {}", self.annotation()) } else { String::new() };
        let variant = if self.one_in(8) {
            self.in_mode(Mode::Condition, |writer| writer.expression(&Body::Number, 1))
        } else {
            format!("3 - {counter}")
        };
        let body = self.block(depth);
        format!(
            "{counter} := 0;\nwhile {guard} {invariant} decreases {variant} do\n{counter} := {counter} + 1; {body} od"
        )
    }

    fn target(&mut self, property: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let targets: Vec<Variable> = self
            .scope
            .variables
            .iter()
            .filter(|variable| !variable.is_fixed && property(variable))
            .cloned()
            .collect();
        (!targets.is_empty()).then(|| self.pick(&targets))
    }

    fn assignment(&mut self, depth: u32) -> String {
        let Some(Variable { name: mut place, mut body, is_ghost, .. }) = self.target(|_| true)
        else {
            return "skip".into();
        };
        let mode = if is_ghost && self.scope.mode == Mode::Code {
            Mode::Condition
        } else {
            self.scope.mode
        };
        self.in_mode(mode, |writer| {
            while writer.one_in(2) {
                (place, body) = match body {
                    Body::List(element) | Body::Array(element) => {
                        (format!("{place}[{}]", writer.index(1)), *element)
                    }
                    Body::Record(inner) => writer.pick(&[
                        (format!("{place}.x"), *inner),
                        (format!("{place}.n"), Body::Number),
                    ]),
                    scalar => (place, scalar),
                };
            }
            format!("{place} := {}", writer.expression(&body, depth))
        })
    }

    fn replace_yoke(&mut self) -> String {
        let Some(variable) = self.target(|variable| !variable.is_ghost) else {
            return "skip".into();
        };
        format!("yoke {} := {} ekoy", variable.name, self.yoke(&variable.body))
    }

    /// A call of a procedure or a use of a lemma, or else an assignment.
    fn call(&mut self) -> String {
        let routines: Vec<Routine> =
            self.routines.iter().filter(|routine| routine.result.is_none()).cloned().collect();
        if routines.is_empty() {
            return self.assignment(2);
        }
        let routine = self.pick(&routines);
        if routine.keyword == "lemma" {
            return format!(
                "use {}({})",
                routine.name,
                self.in_mode(Mode::Condition, |writer| writer.arguments(&routine, 1))
            );
        }
        let mut references: Vec<String> = vec![];
        for body in &routine.references {
            let Some(variable) = self.target(|variable| {
                !variable.is_ghost && variable.body == *body && !references.contains(&variable.name)
            }) else {
                return self.assignment(2);
            };
            references.push(variable.name);
        }
        format!(
            "call {} (val {} ref {})",
            routine.name,
            self.arguments(&routine, 1),
            references.join(", ")
        )
    }
}
