//! Lays tokens out in lines, after Oppen: a group goes on one line if it fits, and else breaks at
//! each of its places. Libraries for this know nothing of comments, which may stand in any gap.

use std::ops::Range;

const WIDTH: usize = 100;
pub const INDENT: usize = 2;

/// When a group breaks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Breaking {
    Always,
    /// At all its places, if it does not fit.
    Together,
    /// The same, with no further indentation if it starts a line.
    Hanging,
    /// At each place after which the next part would not fit.
    Filling,
}

/// What follows a place, which decides whose a comment there is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Follows {
    /// The comment is about it.
    Part,
    /// A closing word: the comment belongs to the block before.
    Closer,
    /// `else` or `post`: the comment belongs to the block before if it was indented further.
    Section,
}

struct Group {
    breaking: Breaking,
    tokens: Range<usize>,
}

/// A place for a line break, with its indentation from the line on which the group starts.
#[derive(Clone, Copy)]
struct Place {
    group: usize,
    offset: usize,
    follows: Follows,
}

struct Token {
    text: Range<usize>,
    is_spaced: bool,
    place: Option<Place>,
    /// The innermost group that holds both it and the token before.
    around: Option<usize>,
}

/// The tokens of a file, and how they may be laid out.
#[derive(Default)]
pub struct Plan {
    tokens: Vec<Token>,
    groups: Vec<Group>,
    open: Vec<usize>,
    next_place: Option<Place>,
}

impl Plan {
    pub fn open(&mut self, breaking: Breaking) {
        self.open.push(self.groups.len());
        self.groups.push(Group { breaking, tokens: self.tokens.len()..0 });
    }

    pub fn close(&mut self) {
        if let Some(group) = self.open.pop() {
            self.groups[group].tokens.end = self.tokens.len();
        }
    }

    /// Lets the open group break before the next token, unless that is its first.
    pub fn place(&mut self, offset: usize, follows: Follows) {
        let group = self.open.last().copied().filter(|&group| self.has_begun(group));
        self.next_place = self.next_place.or(group.map(|group| Place { group, offset, follows }));
    }

    pub fn token(&mut self, text: Range<usize>, is_spaced: bool) {
        let around = self.open.iter().copied().rfind(|&group| self.has_begun(group));
        self.tokens.push(Token { text, is_spaced, place: self.next_place.take(), around });
    }

    fn has_begun(&self, group: usize) -> bool {
        self.groups[group].tokens.start < self.tokens.len()
    }

    /// The last token must be the empty one at the end of the file.
    pub fn write(&self, source: &str) -> String {
        let mut writer = Writer::new(self, source);
        let mut groups = self.groups.iter().enumerate().peekable();
        for (position, token) in self.tokens.iter().enumerate() {
            let starts_line = writer.gap(position, token);
            while let Some((index, group)) = groups.next_if(|(_, own)| own.tokens.start == position)
            {
                writer.begin(index, group, starts_line);
            }
            writer.push(&source[token.text.clone()]);
        }
        writer.text
    }
}

/// What the source has between two tokens.
#[derive(Default)]
struct Gap<'s> {
    /// A comment on the line of the token before.
    trailing: Option<&'s str>,
    /// The lines that are comments, each with whether an empty line precedes it.
    comments: Vec<(bool, &'s str)>,
    ends_in_empty_line: bool,
    /// The indentation of the token after it.
    margin: usize,
}

impl<'s> Gap<'s> {
    fn of(text: &'s str, follows_token: bool) -> Gap<'s> {
        let (mut gap, mut lines) = (Gap::default(), text.split('\n').peekable());
        if follows_token {
            gap.trailing = lines.next().map(str::trim).filter(|line| !line.is_empty());
        }
        while let Some(line) = lines.next() {
            match line.trim() {
                "" if lines.peek().is_none() => gap.margin = line.len(),
                "" => gap.ends_in_empty_line = true,
                _ => gap.comments.push((std::mem::take(&mut gap.ends_in_empty_line), line)),
            }
        }
        gap
    }

    fn has_comment(&self) -> bool {
        self.trailing.is_some() || !self.comments.is_empty()
    }
}

/// What was decided for a group at its first token.
#[derive(Clone, Copy, Default)]
struct Decision {
    is_broken: bool,
    margin: usize,
    is_flush: bool,
}

struct Writer<'w> {
    plan: &'w Plan,
    gaps: Vec<Gap<'w>>,
    /// For each position, the width of all tokens before it on one line, and how many of their gaps must break.
    before: Vec<(usize, usize)>,
    /// For each position, the next from there on before which a line may break.
    next_break: Vec<usize>,
    decisions: Vec<Decision>,
    text: String,
    margin: usize,
    column: usize,
}

impl<'w> Writer<'w> {
    fn new(plan: &'w Plan, source: &'w str) -> Writer<'w> {
        let (mut gaps, mut before, mut end) = (vec![], vec![(0, 0)], 0);
        for (position, token) in plan.tokens.iter().enumerate() {
            let gap = Gap::of(&source[end..token.text.start], position > 0);
            let is_forced = token
                .place
                .is_some_and(|place| plan.groups[place.group].breaking == Breaking::Always);
            let (width, breaks) = before[position];
            let own = usize::from(token.is_spaced) + source[token.text.clone()].chars().count();
            before.push((width + own, breaks + usize::from(is_forced || gap.has_comment())));
            gaps.push(gap);
            end = token.text.end;
        }
        let mut next_break = vec![gaps.len(); gaps.len() + 1];
        for (position, token) in plan.tokens.iter().enumerate().rev() {
            let may_break = token.place.is_some() || gaps[position].has_comment();
            next_break[position] = if may_break { position } else { next_break[position + 1] };
        }
        let decisions = vec![Decision::default(); plan.groups.len()];
        Writer {
            plan,
            gaps,
            before,
            next_break,
            decisions,
            text: String::new(),
            margin: 0,
            column: 0,
        }
    }

    /// Whether the tokens fit on the line from this column, with those that must follow them.
    fn fits(&self, column: usize, tokens: &Range<usize>) -> bool {
        let (first, end) = (tokens.start, self.next_break[tokens.end]);
        let width = self.before[end].0
            - self.before[first].0
            - usize::from(self.plan.tokens[first].is_spaced);
        column + width <= WIDTH && self.before[tokens.end].1 == self.before[first + 1].1
    }

    fn begin(&mut self, index: usize, group: &Group, starts_line: bool) {
        self.decisions[index] = Decision {
            is_broken: !group.tokens.is_empty() && !self.fits(self.column, &group.tokens),
            margin: self.margin,
            is_flush: starts_line
                && matches!(group.breaking, Breaking::Hanging | Breaking::Filling),
        };
    }

    fn breaks(&self, position: usize, place: Place) -> bool {
        let group = &self.plan.groups[place.group];
        let ends_part =
            |at: &usize| self.plan.tokens[*at].place.is_some_and(|own| own.group == place.group);
        let part = || {
            position..(position + 1..group.tokens.end).find(ends_part).unwrap_or(group.tokens.end)
        };
        self.decisions[place.group].is_broken
            && (group.breaking != Breaking::Filling || !self.fits(self.column + 1, &part()))
    }

    /// Writes what goes before a token, and says whether that then starts a line.
    fn gap(&mut self, position: usize, token: &Token) -> bool {
        let gap = std::mem::take(&mut self.gaps[position]);
        if !gap.has_comment() && !token.place.is_some_and(|place| self.breaks(position, place)) {
            self.push(if token.is_spaced && position > 0 { " " } else { "" });
            return position == 0;
        }
        let margin = match (token.place, token.around) {
            (Some(Place { group, offset, .. }), _) => {
                let Decision { margin, is_flush, .. } = self.decisions[group];
                margin + if is_flush { 0 } else { offset }
            }
            (None, Some(group)) => self.decisions[group].margin + INDENT,
            (None, None) => 0,
        };
        let follows = token.place.map_or(Follows::Part, |place| place.follows);
        let closes = follows == Follows::Closer;
        if let Some(comment) = gap.trailing {
            self.push("  ");
            self.push(comment);
        }
        for &(follows_empty_line, comment) in &gap.comments {
            let is_deeper = comment.len() - comment.trim_start().len() > gap.margin;
            let is_inside = closes || follows == Follows::Section && is_deeper;
            self.new_line(follows_empty_line, margin + if is_inside { INDENT } else { 0 });
            self.push(comment.trim());
        }
        let is_between_parts = position == 0
            || token
                .place
                .is_some_and(|place| self.plan.groups[place.group].breaking == Breaking::Always);
        self.new_line(
            gap.ends_in_empty_line && is_between_parts && !closes && !token.text.is_empty(),
            margin,
        );
        true
    }

    fn new_line(&mut self, follows_empty_line: bool, margin: usize) {
        if !self.text.is_empty() {
            self.text += if follows_empty_line { "\n\n" } else { "\n" };
        }
        self.text.extend(std::iter::repeat_n(' ', margin));
        (self.margin, self.column) = (margin, margin);
    }

    fn push(&mut self, text: &str) {
        self.text += text;
        self.column += text.chars().count();
    }
}
