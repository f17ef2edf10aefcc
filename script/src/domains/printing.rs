//! Domains as they are written.

use super::{Domain, Domains, Part, Piece};
use crate::diagnostic::shortened;
use crate::syntax::quoted;

impl Domains {
    /// In backquotes, for a message.
    pub fn show(&self, domain: &Domain) -> String {
        let mut text = String::new();
        self.write(domain.bare(), &mut text);
        format!("`{}`", shortened(&text))
    }

    fn write(&self, domain: &Domain, text: &mut String) {
        // A domain may share its parts, and be far longer written out than a message can show.
        if text.len() > 500 {
            return;
        }
        let operand = |domain: &Domain, text: &mut String| match domain.bare() {
            inner @ (Domain::Function(_) | Domain::Union(_)) => {
                self.write(&Domain::Group(inner.clone().into()), text)
            }
            inner => self.write(inner, text),
        };
        match domain {
            Domain::Number => *text += "N",
            Domain::Quotation => *text += "Q",
            Domain::Truth => *text += "T",
            Domain::Undefined | Domain::Unknown | Domain::Circular => *text += "?",
            Domain::Constant(own) => *text += &quoted(own),
            Domain::Named(id) => *text += &self[*id].name,
            Domain::EmptyList => *text += "<>",
            Domain::Group(inner) => self.write(&Domain::tuple([(**inner).clone()]), text),
            Domain::List { element, is_filled } => {
                operand(element, text);
                *text += if *is_filled { "+" } else { "*" };
            }
            Domain::Tuple(parts) => self.write_tuple(parts, text),
            Domain::Node { label, .. } => {
                let piece = |own: &Piece| match own {
                    Piece::Constant(text) => quoted(text),
                    Piece::Branch(name) => name.clone(),
                };
                *text += &format!(
                    "[{}]",
                    self.pieces(*label).iter().map(piece).collect::<Vec<_>>().join(" ")
                );
            }
            Domain::Function(sides) => {
                operand(&sides[0], text);
                *text += " -> ";
                if let Domain::Union(_) = sides[1].bare() {
                    operand(&sides[1], text)
                } else {
                    self.write(sides[1].bare(), text)
                }
            }
            Domain::Union(members) => {
                for (index, member) in members.iter().enumerate() {
                    *text += if index == 0 { "" } else { " | " };
                    self.write(member, text);
                }
            }
        }
    }

    fn write_tuple(&self, parts: &[Part], text: &mut String) {
        let is_field = |part: &Part| matches!(part, Part::Field(..));
        *text += if parts.is_empty() { "()" } else { "" };
        for (index, run) in parts.chunk_by(|one, next| is_field(one) && is_field(next)).enumerate()
        {
            *text += if index == 0 { "" } else { " EXT " };
            for (index, part) in run.iter().enumerate() {
                match part {
                    Part::Base(id) => *text += &self[*id].name,
                    Part::Field(_, domain) => {
                        *text += if index == 0 { "(" } else { ", " };
                        self.write(domain.bare(), text);
                    }
                }
            }
            *text += if is_field(&run[0]) { ")" } else { "" };
        }
    }
}
