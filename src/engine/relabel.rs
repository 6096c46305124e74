//! Hiding and renaming, as a state space around another.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use regex::{Captures, Regex};

use super::space::{Described, StateSpace, Successors};
use crate::error::{Error, Result};
use crate::model::{LabelId, Snapshot};
use crate::support::text::quoted;

/// A pattern is a label or a gate as it stands, or a regular expression for a whole label or gate.
#[derive(Debug)]
struct Pattern {
    text: String,
    /// `None` if the text is no regular expression, as many labels are not.
    regex: Option<Regex>,
    /// Whether it has matched as it stands, and whether only as a regular expression.
    used: [AtomicBool; 2],
}

/// The text of a label before its offers or arguments.
pub(crate) fn gate_of(label: &str) -> &str {
    &label[..label.find(['!', '?', '(', ' ', '\t']).unwrap_or(label.len())]
}

impl Pattern {
    fn new(text: &str) -> Pattern {
        let is_reception = text.strip_suffix('?').is_some_and(|message| regex::escape(message) == message);
        // Tried alone first, so that a stray bracket cannot pair up with the anchoring ones.
        let regex = Regex::new(text)
            .and_then(|_| Regex::new(&format!("^(?s:{text})$")))
            .ok()
            .filter(|_| !is_reception);
        Pattern { text: text.to_owned(), regex, used: Default::default() }
    }

    /// `replacement` with braces around each group, so that `$1_a` is no group named `1_a`.
    fn template(&self, replacement: &str) -> Result<String> {
        static GROUP: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"\$(?:\$|([0-9]+|\w+)|\{([^}]*)\})").expect("it is valid"));
        let names = || self.regex.iter().flat_map(Regex::capture_names);
        let mut missing = None;
        let template = GROUP.replace_all(replacement, |found: &Captures<'_>| {
            let Some(group) = found.get(1).or(found.get(2)).map(|group| group.as_str()) else {
                return "$$".to_owned();
            };
            if !names().enumerate().any(|(number, name)| name == Some(group) || group.parse() == Ok(number)) {
                missing = Some(format!("the pattern {} has no group {group}", quoted(&self.text)));
            }
            format!("${{{group}}}")
        });
        missing.map_or(Ok(template.into_owned()), |message| {
            Err(Error::new(message).with_hint("$$ is a dollar sign"))
        })
    }

    /// `label` with the part that matches replaced, if any does.
    fn replace(&self, label: &str, template: &str) -> Option<String> {
        let parts = [label, gate_of(label)];
        let replaced = parts.into_iter().find_map(|part| {
            let mut new = String::new();
            match self.regex.as_ref().and_then(|regex| regex.captures(part)) {
                Some(groups) => groups.expand(template, &mut new),
                None if part == self.text => new = template.replace("$$", "$"),
                None => return None,
            }
            Some(new + &label[part.len()..])
        });
        self.used[usize::from(!parts.contains(&&*self.text))].fetch_or(replaced.is_some(), Ordering::Relaxed);
        replaced
    }

    fn uses(&self) -> [bool; 2] {
        self.used.each_ref().map(|used| used.load(Ordering::Relaxed))
    }
}

/// Labels to hide and to rename. Both look at the original label, and hiding comes first.
#[derive(Debug, Default)]
pub(crate) struct Relabelling {
    hidden: Vec<Pattern>,
    renamed: Vec<(Pattern, String)>,
}

impl Relabelling {
    /// Each of `renamed` is `OLD=NEW`, which hides if `NEW` is a name of the internal action.
    pub fn parse(
        hidden: &[String],
        renamed: &[String],
        is_internal: impl Fn(&str) -> bool,
    ) -> Result<Relabelling> {
        let mut rules = Relabelling {
            hidden: hidden.iter().map(|text| Pattern::new(text)).collect(),
            renamed: Vec::new(),
        };
        for rule in renamed {
            let parts = rule.split_once('=').filter(|(old, new)| !old.is_empty() && !new.is_empty());
            let (old, new) = parts
                .ok_or_else(|| Error::new(format!("expected OLD=NEW in the renaming {}", quoted(rule))))?;
            let old = Pattern::new(old);
            match old.template(new)? {
                _ if is_internal(new) => rules.hidden.push(old),
                template => rules.renamed.push((old, template)),
            }
        }
        Ok(rules)
    }

    pub fn is_empty(&self) -> bool {
        self.hidden.is_empty() && self.renamed.is_empty()
    }

    /// The new label, or `None` if it is hidden. The first renaming that matches applies.
    pub fn apply(&self, label: &str) -> Option<String> {
        // Every pattern is tried, so that none is reported as unused because another came first.
        if self.hidden.iter().filter_map(|pattern| pattern.replace(label, "")).count() > 0 {
            return None;
        }
        Some(
            self.renamed
                .iter()
                .find_map(|(old, new)| old.replace(label, new))
                .unwrap_or_else(|| label.to_owned()),
        )
    }

    fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.hidden.iter().chain(self.renamed.iter().map(|(old, _)| old))
    }

    /// An error if a pattern has matched one label as it stands, and another as a regular expression.
    pub fn refuse_double_meanings(&self) -> Result<()> {
        self.patterns().find(|pattern| pattern.uses() == [true, true]).map_or(
            Ok(()),
            |Pattern { text, .. }| {
                let error = Error::new(format!(
                    "the pattern {} is a label, and as a regular expression it matches others",
                    quoted(text)
                ));
                Err(error.with_hint(format!(
                    "{} is only the label, and ({text}) only the expression",
                    regex::escape(text)
                )))
            },
        )
    }

    /// A warning for each pattern that has matched no label so far.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |pattern: &Pattern| {
            let aside = if pattern.regex.is_none() { ", and is not a regular expression" } else { "" };
            format!("the pattern {} matches no label{aside}", quoted(&pattern.text))
        };
        self.patterns().filter(|pattern| pattern.uses() == [false, false]).map(warning).collect()
    }
}

/// A space with other label texts. It costs nothing for each step, since only texts change.
pub(crate) struct Relabelled<'a> {
    pub inner: &'a dyn StateSpace,
    pub relabelling: &'a Relabelling,
}

impl StateSpace for Relabelled<'_> {
    fn initial(&self) -> Vec<u8> {
        self.inner.initial()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        self.inner.successors(state, out)
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.relabelling.apply(&self.inner.label(id)?)
    }

    fn is_final(&self, state: &[u8]) -> bool {
        self.inner.is_final(state)
    }

    fn describe(&self, state: &[u8]) -> Result<Vec<Described>> {
        let mut steps = self.inner.describe(state)?;
        for Described { step, .. } in &mut steps {
            step.label = step.label.take().and_then(|label| self.relabelling.apply(&label));
        }
        Ok(steps)
    }

    fn snapshot(&self, state: &[u8]) -> Option<Snapshot> {
        self.inner.snapshot(state)
    }

    fn failure(&self, state: &[u8]) -> Option<String> {
        self.inner.failure(state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rules(hidden: &[&str], renamed: &[&str]) -> Relabelling {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect::<Vec<_>>();
        Relabelling::parse(&owned(hidden), &owned(renamed), |name| name == "i").unwrap()
    }

    #[test]
    fn a_pattern_matches_a_whole_label_or_a_whole_gate() {
        let rules = rules(&["PUT", "c(1", "r[0-9]", "never"], &[]);
        for hidden in ["PUT", "PUT !1", "c(1", "r2(d1)"] {
            assert_eq!(rules.apply(hidden), None, "{hidden}");
        }
        for kept in ["PUTS", "OUTPUT", "r22"] {
            assert_eq!(rules.apply(kept).as_deref(), Some(kept));
        }
        assert_eq!(rules.warnings(), ["the pattern \"never\" matches no label"]);
    }

    #[test]
    fn renamings_apply_at_once_and_keep_offers() {
        let rules = rules(&[], &["a=b", "b=a", "get_(.*)=$1"]);
        assert_eq!(rules.apply("a !1").as_deref(), Some("b !1"));
        assert_eq!(rules.apply("b").as_deref(), Some("a"));
        assert_eq!(rules.apply("get_x").as_deref(), Some("x"));
    }

    #[test]
    fn a_replacement_names_only_groups_that_exist() {
        let rules = rules(&[], &["get_(.*)=$1_done", "pay=$$5", "quiet=i"]);
        assert_eq!(
            ["get_x", "pay", "quiet"].map(|label| rules.apply(label)),
            [Some("x_done".into()), Some("$5".into()), None]
        );
        assert!(Relabelling::parse(&[], &["(a)=$2".to_owned()], |_| false).is_err());
    }

    #[test]
    fn a_pattern_never_has_two_meanings() {
        let rules = rules(&["m?", "G !+1"], &[]);
        assert_eq!(["m?", "m!", "G !+1"].map(|label| rules.apply(label).is_some()), [false, true, false]);
        assert!(rules.refuse_double_meanings().is_ok());
        rules.apply("G !1");
        assert!(rules.refuse_double_meanings().is_err());
    }
}
