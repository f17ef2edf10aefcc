//! Cuts what was inferred down to what is worth reading.

use lingua_prover::Effort;

use super::judge::Judge;
use super::{Annotations, Inference};
use crate::Options;

impl Inference<'_> {
    /// After a failure, dozens of true facts that prove nothing more would bury the plain ones.
    pub fn forget_the_useless(&mut self, options: &Options) {
        self.judge = Judge::new(self.original.clone(), self.unit, options);
        let Some(plain) = self.plain.take() else { return };
        let variants =
            |all: &Annotations| all.loops.values().filter(|each| !each.variant.is_empty()).count();
        if variants(&plain) == variants(&self.known)
            && self.judge.count_proved(&plain) >= self.judge.count_proved(&self.known)
        {
            self.known = plain;
        }
    }

    /// Drops each invariant that the proof can do without, the longest first.
    pub fn minimise(&mut self, options: &Options) {
        for looping in self.loops.clone() {
            let subject = self.subject(looping);
            let mut texts: Vec<_> = self
                .known
                .of_loop(looping.keyword)
                .invariants
                .iter()
                .map(|each| subject.text(each))
                .rev()
                .collect();
            texts.sort_by_key(|text| std::cmp::Reverse(text.as_ref().map_or(0, String::len)));
            for text in texts {
                let mut fewer = self.known.clone();
                fewer.of_loop(looping.keyword).invariants.retain(|each| subject.text(each) != text);
                self.judge = Judge::new(self.original.clone(), self.unit, options);
                if self.judge.proves_all(&fewer, Effort::Moderate, |_| true) {
                    self.known = fewer;
                }
            }
        }
    }
}
