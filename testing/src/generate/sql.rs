//! Random schemas and statements, in the dialect that Lingua and SQLite share.

use fastrand::Rng;

/// Each table has the number columns `Id`, `N` and `Up`, and the word column `W`.
pub const TABLES: [&str; 3] = ["P", "C", "G"];

pub struct Writer {
    random: Rng,
    /// The names of the rows that are in scope.
    rows: Vec<String>,
    /// A table that no subquery may read.
    avoided: Option<&'static str>,
    /// Whether it may use what SQLite lacks or does otherwise: variables, fractions and errors.
    is_lingua: bool,
}

impl Writer {
    pub fn new(seed: u64, is_lingua: bool) -> Writer {
        Writer { random: Rng::with_seed(seed), rows: vec![], avoided: None, is_lingua }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn table(&mut self) -> &'static str {
        let avoided = self.avoided;
        self.pick(&TABLES.into_iter().filter(|table| Some(*table) != avoided).collect::<Vec<_>>())
    }

    /// The declarations for Lingua, and for SQLite, where a size is a check and `RESTRICT` is immediate.
    pub fn schema(&mut self) -> [String; 2] {
        let mut schemas = [String::new(), String::new()];
        for (position, table) in TABLES.into_iter().enumerate() {
            let key = self.pick(&["NOT NULL PRIMARY KEY", "NOT NULL PRIMARY KEY", "UNIQUE"]);
            let number = self.pick(&["", "", "NOT NULL", "DEFAULT 1", "CHECK (N >= -1)"]);
            let parent = TABLES
                [if self.random.u8(..5) == 0 { position } else { position.saturating_sub(1) }];
            let action = self.pick(&["CASCADE", "CASCADE", "RESTRICT"]);
            let whole =
                self.pick(&["", "", "", ", UNIQUE (N, W)", ", CHECK (N <> Id + 2 OR W IS NULL)"]);
            let reference = if position > 0 || self.random.u8(..5) == 0 {
                format!("REFERENCES {parent} (Id) ON DELETE {action}")
            } else {
                String::new()
            };
            let kind = if self.is_lingua {
                self.pick(&["Number(1)", "Number(1)", "Number(2, 1)", "Number"])
            } else {
                "Number(1)"
            };
            schemas[0] += &format!(
                "create table {table} (Id Smallint {key}, N {kind} {number}, Up Smallint {reference}, W Varchar(2){whole});\n"
            );
            schemas[1] += &format!(
                "create table {table} (Id INT {key} CHECK (Id BETWEEN -32768 AND 32767), N INT {number} CHECK (abs(N) <= 9), Up INT CHECK (Up BETWEEN -32768 AND 32767) {}, W TEXT CHECK (length(W) <= 2){whole});\n",
                reference.replace("RESTRICT", "NO ACTION")
            );
        }
        schemas
    }

    fn column(&mut self, names: &[&'static str]) -> Option<String> {
        let row = self.random.choice(&self.rows)?.clone();
        Some(format!("{row}.{}", self.pick(names)))
    }

    fn number(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 10 } else { 20 }) {
            0..6 => {
                self.column(&["Id", "N", "Up"]).unwrap_or_else(|| self.random.i8(0..5).to_string())
            }
            6 if self.is_lingua => self.pick(&["x", "x", "0.5"]).into(),
            6..9 => self.random.i8(-1..5).to_string(),
            9 => "NULL".into(),
            10..13 => format!(
                "({} {} {})",
                self.number(inner),
                self.pick(&["+", "-", "*"]),
                self.number(inner)
            ),
            13 => format!(
                "{}({}, {})",
                self.pick(&["coalesce", "nullif"]),
                self.number(inner),
                self.number(inner)
            ),
            14 => format!(
                "case when {} then {} else {} end",
                self.condition(inner),
                self.number(inner),
                self.number(inner)
            ),
            15 => format!(
                "case {} when {} then {} end",
                self.number(0),
                self.number(0),
                self.number(inner)
            ),
            16 if self.is_lingua => match self.random.u8(..3) {
                0 => format!("({} / {})", self.number(inner), self.number(0)),
                1 => format!("round({} / 4)", self.number(inner)),
                _ => self.subquery(inner, |this| this.number(0)),
            },
            16 => format!("({} % {})", self.number(inner), self.pick(&["2", "3", "-2"])),
            17 if self.random.bool() => format!("abs({})", self.number(inner)),
            17 => format!("length({})", self.word(inner)),
            _ => self.subquery(inner, Self::aggregate),
        }
    }

    fn word(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 6 } else { 7 }) {
            0..3 => self.column(&["W"]).unwrap_or("'a'".into()),
            3..6 => self.pick(&["'a'", "'b'", "'ab'", "''", "NULL"]).into(),
            _ => format!("({} || {})", self.word(0), self.word(0)),
        }
    }

    /// Of the innermost row, since an aggregate of outer rows alone would belong to their query.
    fn aggregate(&mut self) -> String {
        let row = self.rows.last().cloned().unwrap_or_default();
        match self.pick(&[
            "count(*)",
            "count(",
            "sum(",
            "sum(",
            "min(",
            "max(",
            "count(distinct ",
            "sum(distinct ",
        ]) {
            "count(*)" => "count(*)".into(),
            start => format!("{start}{row}.{})", self.pick(&["Id", "N", "N", "Up", "N + 1"])),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 9 } else { 16 }) {
            0..5 => format!(
                "{} {} {}",
                self.number(inner),
                self.pick(&["=", "=", "=", "<>", "<", ">="]),
                self.number(inner)
            ),
            5 => format!("{} is {}null", self.number(inner), self.pick(&["", "not "])),
            6 => format!(
                "{} {}in ({}, {})",
                self.number(0),
                self.pick(&["", "not "]),
                self.number(0),
                self.number(0)
            ),
            7 => format!("{} between {} and {}", self.number(0), self.number(0), self.number(0)),
            8 if !self.is_lingua && self.random.bool() => {
                format!("{} like {}", self.word(1), self.pick(&["'a%'", "'_b'", "'%'", "'%b%a'"]))
            }
            8 => format!("{} {} {}", self.word(inner), self.pick(&["=", "<"]), self.word(inner)),
            9..12 => format!(
                "({} {} {})",
                self.condition(inner),
                self.pick(&["and", "and", "or"]),
                self.condition(inner)
            ),
            12 => format!("not ({})", self.condition(inner)),
            13 => format!(
                "{}exists {}",
                self.pick(&["", "not "]),
                self.subquery(inner, |_| "1".into())
            ),
            _ => format!(
                "{} {}in {}",
                self.number(0),
                self.pick(&["", "not "]),
                self.subquery(inner, |this| this.number(0))
            ),
        }
    }

    fn source(&mut self) -> String {
        self.rows.push(format!("r{}", self.rows.len()));
        format!("{} r{}", self.table(), self.rows.len() - 1)
    }

    fn filter(&mut self, depth: u8) -> String {
        if self.random.u8(..5) == 0 {
            String::new()
        } else {
            format!(" where {}", self.condition(depth))
        }
    }

    /// The `from` and the `where`, whose rows stay in scope.
    fn rows(&mut self, depth: u8) -> String {
        let mut text = format!("from {}", self.source());
        if self.random.u8(..4) == 0 {
            let (kind, source, last) =
                (self.pick(&["join", "left join"]), self.source(), self.rows.len() - 1);
            text += &format!(
                " {kind} {source} on r{last}.{} = r{}.{}",
                self.pick(&["Id", "Up"]),
                last - 1,
                self.pick(&["Id", "Up", "N"])
            );
        }
        text + &self.filter(depth)
    }

    fn subquery(&mut self, depth: u8, output: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.rows.len();
        let text = format!("(select {1} {0})", self.rows(depth), output(self));
        self.rows.truncate(outer);
        text
    }

    /// A query of two columns, whose rows are in order if it says `order by`.
    pub fn query(&mut self) -> String {
        let rows = self.rows(2);
        let text = match self.random.u8(..4) {
            0 => {
                let (key, having) = (
                    self.column(&["N", "Up"]).unwrap_or_default(),
                    self.pick(&["", " having count(*) > 1"]),
                );
                format!(
                    "select {key} as a, {} as b {rows} group by {key}{having}",
                    self.aggregate()
                )
            }
            choice => format!(
                "select {}{} as a, {} as b {rows}",
                if choice == 1 { "distinct " } else { "" },
                self.number(1),
                self.number(0)
            ),
        };
        self.rows.clear();
        text + self.pick(&[
            "",
            "",
            " order by a desc, b",
            " order by 2 nulls last, 1 limit 2 offset 1",
        ])
    }

    /// One that most schemas accept, so that tables fill up.
    pub fn likely_insert(&mut self) -> String {
        let (table, id, n) = (self.table(), self.random.i8(0..6), self.random.i8(0..6));
        let up = if self.random.bool() { "NULL".into() } else { self.random.i8(0..3).to_string() };
        format!("insert into {table} values ({id}, {n}, {up}, {})", self.word(0))
    }

    fn insert(&mut self) -> String {
        let (table, id) = (self.table(), self.random.i8(0..6));
        format!(
            "insert into {table} values ({id}, {}, {}, {})",
            self.number(0),
            self.number(0),
            self.word(0)
        )
    }

    pub fn change(&mut self) -> String {
        let table = self.table();
        let text = match self.random.u8(..10) {
            0 | 1 => self.insert(),
            2 => format!(
                "insert into {table} (Id, Up) values ({}, {}), ({}, NULL)",
                self.number(1),
                self.number(0),
                self.number(0)
            ),
            3 => format!(
                "insert into {table} (Id, N, Up) select r0.Id + {1}, {2}, {3} {0}",
                self.rows(1),
                self.random.u8(..9),
                self.number(0),
                self.number(0)
            ),
            choice => {
                // SQLite lets a subquery see the rows that the statement has changed already.
                self.avoided = Some(table).filter(|_| !self.is_lingua && choice < 8);
                self.rows.push(table.into());
                match choice {
                    4..8 => format!(
                        "update {table} set {} = {}, W = {}{}",
                        self.pick(&["N", "N", "Up", "Id"]),
                        self.number(2),
                        self.word(1),
                        self.filter(2)
                    ),
                    _ => format!("delete from {table}{}", self.filter(2)),
                }
            }
        };
        (self.rows, self.avoided) = (vec![], None);
        text
    }

    fn instruction(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 6 } else { 11 }) {
            0..5 => self.change(),
            5 => format!(
                "x := {}",
                self.subquery(1, |this| format!("coalesce({}, 0)", this.aggregate()))
            ),
            6 => format!(
                "if {} > 1 then {} fi",
                self.subquery(0, |_| "count(*)".into()),
                self.instruction(depth - 1)
            ),
            7 => format!("result := {}", self.query()),
            8 => format!("{} := (select * from {} r0 where r0.Id > x)", self.table(), self.table()),
            _ => {
                let [begin, end] = if self.random.u8(..3) > 0 {
                    ["begin transaction", "commit"]
                } else {
                    ["(", ")"]
                };
                let block = format!(
                    "{begin} {}; {} {end}",
                    self.instruction(0),
                    self.instruction(depth - 1)
                );
                format!(
                    "({block}; if-error '{}' then x := 7 fi)",
                    self.pick(&[
                        "yoke-not-satisfied",
                        "yoke-not-satisfied",
                        "subordination-violated"
                    ])
                )
            }
        }
    }

    fn post(&mut self) -> String {
        let table = self.table();
        let total = format!(
            "(select {} from {table})",
            self.pick(&["count(*)", "count(N)", "coalesce(sum(N), 0)", "coalesce(max(Id), 0)"])
        );
        match self.random.u8(..5) {
            0 | 1 => format!(
                "post {total} {} old({total}) + {}",
                self.pick(&["=", "<=", ">="]),
                self.pick(&["0", "0", "1"])
            ),
            2 => format!(
                "post {} t in {table} : t.N is null or t.N {} x",
                self.pick(&["forall", "exists"]),
                self.pick(&["<>", "<="])
            ),
            _ => String::new(),
        }
    }
}

/// A metaprogram over a random database.
pub fn program(seed: u64) -> String {
    let mut writer = Writer::new(seed, true);
    let [schema, _] = writer.schema();
    let body: Vec<String> = (0..writer.random.u8(1..3)).map(|_| writer.instruction(1)).collect();
    format!(
        "{schema}pre x is number :\n  let result be table-type (a Number, b Number) tel;\n  {}\n{}\n",
        body.join(";\n  "),
        writer.post()
    )
}
