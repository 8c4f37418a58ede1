//! Ranges of integers, and conditions built from them with "and" and "or".

use std::collections::BTreeMap;
use std::fmt;

use crate::num::{Int, Rat};

/// Both ends are included. `None` is no end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Range {
    pub fn between(low: impl Into<Int>, high: impl Into<Int>) -> Range {
        Range { low: Some(low.into()), high: Some(high.into()) }
    }

    pub fn exactly(value: impl Into<Int>) -> Range {
        let value = value.into();
        Range::between(value.clone(), value)
    }

    pub fn at_least(low: impl Into<Int>) -> Range {
        Range { low: Some(low.into()), high: None }
    }

    pub fn at_most(high: impl Into<Int>) -> Range {
        Range { low: None, high: Some(high.into()) }
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub fn is_everything(&self) -> bool {
        self.low.is_none() && self.high.is_none()
    }

    /// Its value, if it has exactly one.
    pub fn only(&self) -> Option<&Int> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
    }

    pub fn includes(&self, other: &Range) -> bool {
        self.meet(other) == *other
    }

    /// The end that a value meets as it moves with this sign.
    pub fn end(&self, sign: i32) -> Option<&Int> {
        match sign {
            ..0 => self.low.as_ref(),
            0 => None,
            1.. => self.high.as_ref(),
        }
    }

    /// The sign with which `value` must move to get inside, or 0.
    pub(super) fn way_in(&self, value: &Rat) -> i32 {
        let is_below = self.low.as_ref().is_some_and(|low| *value < low.into());
        i32::from(is_below) - i32::from(self.high.as_ref().is_some_and(|high| *value > high.into()))
    }

    pub fn meet(&self, other: &Range) -> Range {
        let high = self.high.iter().chain(&other.high).min().cloned();
        Range { low: self.low.clone().max(other.low.clone()), high }
    }

    /// The least range that includes both.
    pub fn join(&self, other: &Range) -> Range {
        let high = self.high.clone().zip(other.high.clone()).map(|(own, other)| own.max(other));
        Range { low: self.low.clone().min(other.low.clone()), high }
    }

    pub fn shifted(&self, offset: &Int) -> Range {
        let shift = |end: &Option<Int>| end.as_ref().map(|end| end + offset);
        Range { low: shift(&self.low), high: shift(&self.high) }
    }

    pub fn negated(&self) -> Range {
        Range { low: self.high.as_ref().map(|high| -high), high: self.low.as_ref().map(|low| -low) }
    }
}

/// `1`, `0..1` or `0..∞`.
impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: &Option<Int>, open: &str| end.as_ref().map_or(open.to_owned(), Int::to_string);
        match self.only() {
            Some(value) => value.fmt(f),
            None => f.pad(&format!("{}..{}", end(&self.low, "-∞"), end(&self.high, "∞"))),
        }
    }
}

/// It is walked by recursion, so its depth must be capped where it is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The quantity with this index lies in the range.
    Within(usize, Range),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());
    pub const FALSE: Formula = Formula::Any(Vec::new());

    /// `self` and `other`, no deeper than need be.
    pub fn and(self, other: Formula) -> Formula {
        let parts = |formula| if let Formula::All(parts) = formula { parts } else { vec![formula] };
        let mut all = parts(self);
        all.extend(parts(other));
        Formula::All(all)
    }

    /// `self` or `other`, no deeper than need be.
    pub fn or(self, other: Formula) -> Formula {
        let parts = |formula| if let Formula::Any(parts) = formula { parts } else { vec![formula] };
        let mut any = parts(self);
        any.extend(parts(other));
        Formula::Any(any)
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::Within(index, range) => {
                let below = range.low.iter().map(|low| Range::at_most(low - Int::ONE));
                let above = range.high.iter().map(|high| Range::at_least(high + Int::ONE));
                Formula::Any(below.chain(above).map(|range| Formula::Within(*index, range)).collect())
            }
            Formula::All(parts) => parts.iter().map(Formula::negated).fold(Formula::FALSE, Formula::or),
            Formula::Any(parts) => parts.iter().map(Formula::negated).fold(Formula::TRUE, Formula::and),
        }
    }

    pub fn holds(&self, is_within: &impl Fn(usize, &Range) -> bool) -> bool {
        match self {
            Formula::Within(index, range) => is_within(*index, range),
            Formula::All(parts) => parts.iter().all(|part| part.holds(is_within)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds(is_within)),
        }
    }

    pub fn each_comparison<'f>(&'f self, visit: &mut impl FnMut(usize, &'f Range)) {
        match self {
            Formula::Within(index, range) => visit(*index, range),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| part.each_comparison(visit));
            }
        }
    }

    pub fn n_comparisons(&self) -> usize {
        let mut count = 0;
        self.each_comparison(&mut |_, _| count += 1);
        count
    }

    /// The same formula with each comparison replaced.
    pub fn map(&self, replace: &impl Fn(usize, &Range) -> Formula) -> Formula {
        let each = |parts: &[Formula]| parts.iter().map(|part| part.map(replace)).collect();
        match self {
            Formula::Within(index, range) => replace(*index, range),
            Formula::All(parts) => Formula::All(each(parts)),
            Formula::Any(parts) => Formula::Any(each(parts)),
        }
    }

    /// Sorts what must all hold into comparisons, and choices among alternatives.
    pub fn split<'f>(&'f self, comparisons: &mut Vec<(usize, &'f Range)>, choices: &mut Vec<&'f [Formula]>) {
        match self {
            Formula::Within(index, range) => comparisons.push((*index, range)),
            Formula::Any(parts) if parts.len() != 1 => choices.push(parts),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| part.split(comparisons, choices));
            }
        }
    }

    /// A range for some quantities that every solution keeps to, or `None` if there plainly is none.
    pub fn envelope(&self) -> Option<BTreeMap<usize, Range>> {
        match self {
            Formula::Within(index, range) => (!range.is_empty()).then(|| [(*index, range.clone())].into()),
            Formula::All(parts) => {
                let mut ranges = BTreeMap::<usize, Range>::new();
                for part in parts {
                    for (index, range) in part.envelope()? {
                        let known = ranges.entry(index).or_default();
                        *known = Some(known.meet(&range)).filter(|range| !range.is_empty())?;
                    }
                }
                Some(ranges)
            }
            Formula::Any(parts) => parts.iter().filter_map(Formula::envelope).reduce(|own, other| {
                own.into_iter()
                    .filter_map(|(index, range)| Some((index, range.join(other.get(&index)?))))
                    .collect()
            }),
        }
    }
}
