//! Reversible renaming, for formats whose identifiers cannot be every name.
//!
//! A writer asks [`Names`] for each identifier and puts the legend in comments. A reader finds the
//! [`Legend`] again, so that a model keeps its names through a round trip.

use foldhash::{HashMap, HashSet};

use crate::support::text::json_string;

const LEGEND_START: &str = "cfsmkit: ";
const LEGEND_MIDDLE: &str = " stands for ";

/// The identifiers of one file. No two differ in case only, where `folds_case` is set.
pub(crate) struct Names {
    /// Makes any text a legal identifier that stays legal with `_2` after it.
    legalise: fn(&str) -> String,
    folds_case: bool,
    given: HashMap<(String, String, &'static str), String>,
    /// With the last number that was tried after each.
    taken: HashMap<String, usize>,
    /// Each identifier that is not its original, and that original.
    changed: Vec<(String, String)>,
    /// Those that are not even what the writer wanted.
    forced: HashSet<String>,
}

impl Names {
    pub fn new(legalise: fn(&str) -> String, folds_case: bool) -> Names {
        let (given, taken, changed, forced) = Default::default();
        Names { legalise, folds_case, given, taken, changed, forced }
    }

    /// The identifier for a name of this `kind`. Names of different kinds never share one.
    pub fn of(&mut self, kind: &'static str, original: &str) -> String {
        self.styled(kind, original, original)
    }

    /// The same, where the writer wants another spelling than the original, such as one with a prefix.
    pub fn styled(&mut self, kind: &'static str, original: &str, wanted: &str) -> String {
        let key = (original.to_owned(), wanted.to_owned(), kind);
        if let Some(given) = self.given.get(&key) {
            return given.clone();
        }
        let name = self.fresh(wanted);
        if name != original {
            self.changed.push((name.clone(), original.to_owned()));
            self.forced.extend((name != wanted).then(|| name.clone()));
        }
        self.given.insert(key, name.clone());
        name
    }

    /// A new identifier for something that has no name in the model.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let fold = |name: &str| if self.folds_case { name.to_lowercase() } else { name.to_owned() };
        let base = (self.legalise)(wanted);
        let mut name = base.clone();
        while self.taken.contains_key(&fold(&name)) {
            let number = self.taken.entry(fold(&base)).or_insert(1);
            *number += 1;
            name = format!("{base}_{number}");
        }
        self.taken.insert(fold(&name), 1);
        name
    }

    /// One line for each changed name. No line can open or close a comment.
    pub fn legend(&self) -> impl Iterator<Item = String> {
        self.changed.iter().map(|(name, original)| {
            let original = json_string(original).replace('*', "\\u002a");
            format!("{LEGEND_START}{name}{LEGEND_MIDDLE}{original}")
        })
    }

    pub(super) fn forced_changes(&self) -> Vec<&(String, String)> {
        self.changed.iter().filter(|(name, _)| self.forced.contains(name)).collect()
    }
}

/// The original names, as the comments of a file give them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Legend(HashMap<String, String>);

impl Legend {
    pub fn find_in(text: &str) -> Legend {
        let entry = |line: &str| {
            let (name, rest) = line.split_once(LEGEND_START)?.1.split_once(LEGEND_MIDDLE)?;
            let original = serde_json::Deserializer::from_str(rest).into_iter::<String>().next()?.ok()?;
            Some((name.to_owned(), original))
        };
        Legend(text.lines().filter_map(entry).collect())
    }

    pub fn original<'a>(&'a self, name: &'a str) -> &'a str {
        self.find(name).unwrap_or(name)
    }

    /// Each name with its original, in any order.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, original)| (&**name, &**original))
    }

    pub fn has_original(&self, original: &str) -> bool {
        self.0.values().any(|known| known == original)
    }

    pub fn find(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }
}

/// `name` as ASCII letters and digits with single `_` between them, starting with a letter.
/// That is an identifier in every language that we write, unless it is a keyword.
pub(crate) fn identifier(name: &str) -> String {
    const LONGEST: usize = 60;
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut joined = words.join("_");
    if !joined.starts_with(|c: char| c.is_ascii_alphabetic()) {
        joined.insert(0, 'n');
    }
    joined.truncate(LONGEST);
    joined.trim_end_matches('_').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clashing_names_stay_apart_and_come_back() {
        let mut names = Names::new(identifier, true);
        let originals = ["a b", "a_b", "A_B", "a_b_2", "*/ \"\n", "", "250"];
        let given = originals.map(|original| names.of("message", original));
        assert_eq!(given, ["a_b", "a_b_2", "A_B_3", "a_b_2_2", "n", "n_2", "n250"]);
        let comments: String = names.legend().map(|line| format!("/* {line} */\n")).collect();
        assert_eq!(comments.matches("*/").count(), originals.len());
        let legend = Legend::find_in(&comments);
        assert_eq!(given.each_ref().map(|name| legend.original(name)), originals);
    }
}
