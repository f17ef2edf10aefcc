//! Earley's algorithm, which parses by any context-free grammar.
//!
//! The libraries that take a grammar at run time either refuse some grammars, or cannot say where a
//! text goes wrong or is ambiguous. Here each item remembers the first way in which it was reached, and
//! one other. An item is dropped unless the next token can follow it, which keeps the usual right
//! recursion linear.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// How many items one text may take. Each has 20 bytes.
const MAX_ITEMS: usize = 50_000_000;

/// How many times one text may reach an item. An ambiguous one may take cubic time.
const MAX_WORK: usize = 10 * MAX_ITEMS;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Terminal(usize),
    Nonterminal(usize),
}

pub struct Rule {
    pub left: usize,
    pub right: Vec<Symbol>,
}

/// A set of terminals, with one more member for the end of the text.
pub type Lookahead = FixedBitSet;

/// A place in a rule. The next place has the next number.
struct Dot {
    rule: usize,
    next: Option<Symbol>,
    lookahead: Lookahead,
}

pub struct Grammar {
    pub rules: Vec<Rule>,
    dots: Vec<Dot>,
    /// For each nonterminal, the first dot of each of its rules.
    beginnings: Vec<Vec<u32>>,
    terminals: usize,
}

/// The nonterminals that have a rule whose symbols are all good, where a nonterminal is good if it is one of them.
pub fn closure(rules: &[Rule], count: usize, is_terminal_good: bool) -> Vec<bool> {
    let mut are_good = vec![false; count];
    loop {
        let mut has_changed = false;
        for rule in rules.iter().rev() {
            let is_good = |symbol: &Symbol| {
                if let Symbol::Nonterminal(own) = symbol {
                    are_good[*own]
                } else {
                    is_terminal_good
                }
            };
            if !are_good[rule.left] && rule.right.iter().all(is_good) {
                (are_good[rule.left], has_changed) = (true, true);
            }
        }
        if !has_changed {
            return are_good;
        }
    }
}

impl Grammar {
    pub fn new(rules: Vec<Rule>, nonterminals: usize, terminals: usize) -> Grammar {
        let may_be_empty = closure(&rules, nonterminals, false);
        let mut first = vec![Lookahead::with_capacity(terminals + 1); nonterminals];
        let mut follow = first.clone();
        follow.iter_mut().for_each(|own| own.insert(terminals));
        // What may come at each place of a rule, from the last, if `after` may come after the rule.
        let lookaheads = |rule: &Rule, first: &[Lookahead], after: Lookahead| {
            let mut all = vec![after];
            for symbol in rule.right.iter().rev() {
                let mut own = Lookahead::with_capacity(terminals + 1);
                match *symbol {
                    Symbol::Terminal(terminal) => own.insert(terminal),
                    Symbol::Nonterminal(inner) if may_be_empty[inner] => {
                        own = &first[inner] | &all[all.len() - 1]
                    }
                    Symbol::Nonterminal(inner) => own.union_with(&first[inner]),
                }
                all.push(own);
            }
            all
        };
        let size = |sets: [&[Lookahead]; 2]| {
            sets.into_iter().flatten().map(|own| own.count_ones(..)).sum::<usize>()
        };
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, size([&first, &follow])) != before {
            for rule in rules.iter().rev() {
                let own = lookaheads(rule, &first, Lookahead::with_capacity(terminals + 1));
                first[rule.left].union_with(&own[rule.right.len()]);
            }
            for rule in &rules {
                for (symbol, after) in
                    rule.right.iter().rev().zip(lookaheads(rule, &first, follow[rule.left].clone()))
                {
                    if let Symbol::Nonterminal(inner) = symbol {
                        follow[*inner].union_with(&after);
                    }
                }
            }
        }
        let (mut dots, mut beginnings) = (vec![], vec![vec![]; nonterminals]);
        for (index, rule) in rules.iter().enumerate() {
            beginnings[rule.left].push(dots.len() as u32);
            let places =
                lookaheads(rule, &first, follow[rule.left].clone()).into_iter().rev().enumerate();
            dots.extend(places.map(|(place, lookahead)| Dot {
                rule: index,
                next: rule.right.get(place).copied(),
                lookahead,
            }));
        }
        Grammar { rules, dots, beginnings, terminals }
    }

    /// The member of a lookahead that stands for the end of the text.
    pub fn end(&self) -> usize {
        self.terminals
    }
}

/// How an item was reached: from the one before it, over a phrase or else over a token.
#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    phrase: u32,
}

#[derive(Clone, Copy)]
struct Item {
    dot: u32,
    origin: u32,
    link: Link,
    /// The next item of its set that waits for the same nonterminal.
    fellow: u32,
}

/// A stretch of the text that is a nonterminal.
struct Phrase {
    item: u32,
    rival: u32,
    end: u32,
}

#[derive(Clone, Copy)]
pub struct PhraseId(u32);

/// A parse tree, with each rule after its parts.
pub enum Step {
    Shift { terminal: usize, position: usize },
    Reduce { rule: usize, tokens: Range<usize> },
}

pub enum Obstacle {
    /// Two readings of these tokens, each a rule and the part in which it differs from the other.
    Ambiguity {
        tokens: Range<usize>,
        readings: [(usize, Range<usize>); 2],
    },
    TooLarge,
}

pub struct Chart<'g> {
    grammar: &'g Grammar,
    starts: &'g [usize],
    position: u32,
    work: usize,
    items: Vec<Item>,
    phrases: Vec<Phrase>,
    rivals: FxHashMap<u32, Link>,
    /// By position and nonterminal, the last item that waits there for it.
    waiting: FxHashMap<(u32, u32), u32>,
    /// The items that the last token has advanced.
    seeds: Vec<Item>,
    /// Of the current set: the items by dot and origin, and the phrases by nonterminal and origin.
    current: FxHashMap<(u32, u32), u32>,
    completed: FxHashMap<(u32, u32), u32>,
}

impl<'g> Chart<'g> {
    pub fn new(grammar: &'g Grammar, starts: &'g [usize]) -> Chart<'g> {
        let (rivals, waiting, current, completed) = Default::default();
        Chart {
            grammar,
            starts,
            position: 0,
            work: 0,
            items: vec![],
            phrases: vec![],
            rivals,
            waiting,
            seeds: vec![],
            current,
            completed,
        }
    }

    pub fn is_too_large(&self) -> bool {
        self.items.len() > MAX_ITEMS || self.work > MAX_WORK
    }

    /// Takes in a token, as the terminals that it is. Says whether the text can go on with it.
    pub fn advance(&mut self, token: &Lookahead) -> bool {
        let first = self.close(token);
        let takes_it = |item: &Item| matches!(self.grammar.dots[item.dot as usize].next, Some(Symbol::Terminal(own)) if token.contains(own));
        let seeds: Vec<Item> = (first..self.items.len())
            .filter(|&own| takes_it(&self.items[own]))
            .map(|own| self.after(own as u32, NONE))
            .collect();
        if seeds.is_empty() {
            return false;
        }
        self.seeds = seeds;
        self.position += 1;
        true
    }

    /// The text before the last token that was offered, if it is this nonterminal.
    pub fn whole(&self, nonterminal: usize) -> Option<PhraseId> {
        self.completed.get(&(nonterminal as u32, 0)).copied().map(PhraseId)
    }

    /// Takes back the token that was refused. Yields the first item of the set that another gives.
    pub fn offer_instead(&mut self, token: &Lookahead) -> usize {
        self.waiting.retain(|(own, _), _| *own != self.position);
        self.close(token)
    }

    /// The terminals that could have come in place of the token that was refused.
    pub fn expected(&mut self) -> Lookahead {
        let mut all = Lookahead::with_capacity(self.grammar.end() + 1);
        all.insert_range(..);
        let first = self.offer_instead(&all);
        all.clear();
        for item in &self.items[first..] {
            if let Some(Symbol::Terminal(terminal)) = self.grammar.dots[item.dot as usize].next {
                all.insert(terminal);
            }
        }
        all.set(self.grammar.end(), self.whole(self.starts[0]).is_some());
        all
    }

    fn after(&self, previous: u32, phrase: u32) -> Item {
        let Item { dot, origin, .. } = self.items[previous as usize];
        Item { dot: dot + 1, origin, link: Link { previous, phrase }, fellow: NONE }
    }

    fn add(&mut self, item: Item, token: &Lookahead) {
        self.work += 1;
        if self.grammar.dots[item.dot as usize].lookahead.is_disjoint(token) {
            return;
        }
        let index = *self.current.entry((item.dot, item.origin)).or_insert(self.items.len() as u32);
        if index as usize == self.items.len() {
            self.items.push(item);
        } else if item.link.previous != NONE {
            self.rivals.entry(index).or_insert(item.link);
        }
    }

    fn predict(&mut self, nonterminal: usize, token: &Lookahead) {
        for &dot in &self.grammar.beginnings[nonterminal] {
            self.add(
                Item {
                    dot,
                    origin: self.position,
                    link: Link { previous: NONE, phrase: NONE },
                    fellow: NONE,
                },
                token,
            );
        }
    }

    /// Fills the set at the current position, and yields the index of its first item.
    fn close(&mut self, token: &Lookahead) -> usize {
        let (first, here) = (self.items.len(), self.position);
        self.current.clear();
        self.completed.clear();
        (0..self.seeds.len()).for_each(|own| self.add(self.seeds[own], token));
        self.starts.iter().filter(|_| here == 0).for_each(|&start| self.predict(start, token));
        let mut index = first as u32;
        while let Some(&Item { dot, origin, .. }) = self.items.get(index as usize) {
            let Dot { rule, next, .. } = self.grammar.dots[dot as usize];
            match next {
                Some(Symbol::Terminal(_)) => {}
                Some(Symbol::Nonterminal(wanted)) => {
                    match self.waiting.insert((here, wanted as u32), index) {
                        Some(fellow) => self.items[index as usize].fellow = fellow,
                        None => self.predict(wanted, token),
                    }
                    // An empty phrase may have been completed before this item came to wait for it.
                    if let Some(&empty) = self.completed.get(&(wanted as u32, here)) {
                        self.add(self.after(index, empty), token);
                    }
                }
                None => self.complete(index, self.grammar.rules[rule].left as u32, origin, token),
            }
            index += 1;
        }
        first
    }

    fn complete(&mut self, item: u32, nonterminal: u32, origin: u32, token: &Lookahead) {
        let phrase =
            *self.completed.entry((nonterminal, origin)).or_insert(self.phrases.len() as u32);
        if let Some(known) = self.phrases.get_mut(phrase as usize) {
            known.rival = item;
            return;
        }
        self.phrases.push(Phrase { item, rival: NONE, end: self.position });
        let mut waiter = self.waiting.get(&(origin, nonterminal)).copied().unwrap_or(NONE);
        while waiter != NONE {
            self.add(self.after(waiter, phrase), token);
            waiter = self.items[waiter as usize].fellow;
        }
    }

    fn tokens(&self, phrase: u32) -> Range<usize> {
        let Phrase { item, end, .. } = self.phrases[phrase as usize];
        self.items[item as usize].origin as usize..end as usize
    }

    fn rule(&self, item: u32) -> usize {
        self.grammar.dots[self.items[item as usize].dot as usize].rule
    }

    /// The only tree of a phrase. Of several ambiguities, the earliest and innermost is told.
    pub fn tree(&self, PhraseId(root): PhraseId) -> Result<Vec<Step>, Obstacle> {
        enum Task {
            Phrase(u32),
            /// An item, where it ends, and the phrase that it is part of.
            Item(u32, usize, u32),
        }
        let (mut steps, mut tasks, mut ambiguities) = (vec![], vec![Task::Phrase(root)], vec![]);
        while let Some(task) = tasks.pop() {
            match task {
                _ if steps.len() > MAX_ITEMS => return Err(Obstacle::TooLarge),
                Task::Phrase(phrase) => {
                    let (Phrase { item, rival, .. }, tokens) =
                        (&self.phrases[phrase as usize], self.tokens(phrase));
                    ambiguities.extend((*rival != NONE).then(|| {
                        (
                            tokens.clone(),
                            [*item, *rival].map(|own| (self.rule(own), tokens.clone())),
                        )
                    }));
                    tasks.push(Task::Item(*item, tokens.end, phrase));
                    steps.push(Step::Reduce { rule: self.rule(*item), tokens });
                }
                Task::Item(item, end, whole) => {
                    let Item { dot, link, .. } = self.items[item as usize];
                    if link.previous == NONE {
                        continue;
                    }
                    if let Some(Symbol::Terminal(terminal)) =
                        self.grammar.dots[dot as usize - 1].next
                    {
                        tasks.push(Task::Item(link.previous, end - 1, whole));
                        steps.push(Step::Shift { terminal, position: end - 1 });
                        continue;
                    }
                    let readings = self.rivals.get(&item).map(|rival| {
                        [link, *rival].map(|own| (self.rule(item), self.tokens(own.phrase)))
                    });
                    ambiguities.extend(readings.map(|readings| (self.tokens(whole), readings)));
                    tasks.extend([
                        Task::Item(link.previous, self.tokens(link.phrase).start, whole),
                        Task::Phrase(link.phrase),
                    ]);
                }
            }
        }
        steps.reverse();
        let earliest = ambiguities.into_iter().min_by_key(|(tokens, _)| (tokens.end, tokens.len()));
        earliest
            .map_or(Ok(steps), |(tokens, readings)| Err(Obstacle::Ambiguity { tokens, readings }))
    }
}
