//! The grammar of an .exp file, which builds its network as it goes.

use std::sync::Arc;

use super::files::Files;
use crate::engine::network::{Interface, Matching, Network, NetworkSpace, Pattern, Unit};
use crate::engine::{Model, Program};
use crate::error::Result;
use crate::io::Source;
use crate::languages::cadp::labels::{Case, check_vector, renaming_in_file, set_in_file};
use crate::languages::cadp::operators::{Branches, Infix, check_units, matching_of, operator_with_mode};
use crate::languages::parsing::{Cursor, Kind, Position, Sources};
use crate::support::text::quoted;

pub(super) fn read(source: &mut Source<'_>) -> Result<Model> {
    let mut sources = Sources::default();
    let start = sources.add(source.name.clone(), source.text()?);
    let mut files = Files::new(source);
    let tokens = files.tokens(&mut sources, start, 0)?;
    let cursor = &mut Cursor::new(&sources, &tokens);
    let case = header(cursor)?;
    let network = Reader { files, case }.behaviour(cursor)?;
    cursor.expect_end()?;
    Ok(Model::Program(Program(Arc::new(NetworkSpace::new(network)))))
}

fn header(cursor: &mut Cursor<'_>) -> Result<Case> {
    let Some(distance) =
        (0..2).find(|&at| cursor.ahead(at).is("behaviour") || cursor.ahead(at).is("behavior"))
    else {
        return Ok(Case::Kept);
    };
    let case = match &*cursor.peek().text {
        "lotos" | "lnt" | "behaviour" | "behavior" => Case::Upper,
        "elotos" => Case::Kept,
        other => {
            return Err(cursor.error(format!("networks in the style of {} are not supported", quoted(other))));
        }
    };
    (0..=distance).for_each(|_| _ = cursor.advance());
    Ok(case)
}

struct Reader<'a, 'b> {
    files: Files<'a, 'b>,
    case: Case,
}

impl Infix for Reader<'_, '_> {
    type Behaviour = Network;

    fn joined(operator: Interface, branches: Branches<Network>) -> Network {
        Network::parallel(Unit::Gate, &operator, branches)
    }

    fn infix(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Interface>> {
        if ["|", "\\", "["].iter().any(|symbol| cursor.sees(symbol)) {
            return Err(cursor.error("the operators of CCS and CSP are not supported"));
        }
        self.case.infix_operator(cursor)
    }

    fn operand(&mut self, cursor: &mut Cursor<'_>) -> Result<Network> {
        let at = cursor.position();
        if let Some((operator, mode)) = operator_with_mode(cursor) {
            let matching = matching_of(operator, mode).map_err(|error| cursor.sources.place(at, error))?;
            let network = cursor.nested(|cursor| self.operator(cursor, operator, matching))?;
            // LOTOS's hide has no end, and reaches as far as it can.
            if !cursor.eat(&format!("end {operator}")) && (operator != "hide" || mode.is_some()) {
                cursor.expect(&format!("end {operator}"))?;
            }
            Ok(network)
        } else if cursor.eat("(") {
            let network = cursor.nested(|cursor| self.behaviour(cursor))?;
            cursor.expect(")")?;
            Ok(network)
        } else {
            let name = file_name(cursor, "a behaviour")?;
            let lts = self.files.component(&name).map_err(|error| cursor.sources.place(at, error))?;
            Ok(Network::component(name, lts))
        }
    }
}

impl Reader<'_, '_> {
    /// What stands between an operator's keyword and its `end`.
    fn operator(&mut self, cursor: &mut Cursor<'_>, operator: &str, matching: Matching) -> Result<Network> {
        let at = cursor.position();
        match operator {
            "par" => self.parallel(cursor, if matching == Matching::Gate { Unit::Gate } else { Unit::Label }),
            "prio" => {
                let pairs = self.case.priorities(cursor, matching)?;
                let patterns = pairs.iter().flat_map(|(high, low)| high.patterns.iter().chain(&low.patterns));
                self.body(cursor, patterns)?
                    .prioritise(&pairs)
                    .map_err(|error| cursor.sources.place(at, error))
            }
            "rename" => {
                let renaming = match self.file_of_labels(cursor)? {
                    Some((file, start)) => renaming_in_file(&file, start, matching)?,
                    None => self.case.renaming(cursor, matching)?,
                };
                Ok(self.body(cursor, renaming.patterns())?.rename(&renaming))
            }
            _ => {
                let set = match self.file_of_labels(cursor)? {
                    Some((file, start)) => set_in_file(&file, start, operator, matching)?,
                    None => self.case.set(cursor, matching)?,
                };
                let body = self.body(cursor, &set.patterns)?;
                Ok(if operator == "hide" { body.hide(&set) } else { body.cut(&set) })
            }
        }
    }

    /// `in` and the behaviour to which `patterns` apply.
    fn body<'p>(
        &mut self,
        cursor: &mut Cursor<'_>,
        patterns: impl IntoIterator<Item = &'p Pattern>,
    ) -> Result<Network> {
        let at = cursor.position();
        cursor.expect("in")?;
        let body = self.behaviour(cursor)?;
        for pattern in body.idle(patterns) {
            let line = cursor.sources.line(at);
            self.files.source.warn(format!("line {line}: the pattern {} matches no label", quoted(pattern)));
        }
        Ok(body)
    }

    fn file_of_labels(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<(Sources, Position)>> {
        if !cursor.eat("using") {
            return Ok(None);
        }
        let at = cursor.position();
        let path = self
            .files
            .find(&file_name(cursor, "a file")?)
            .map_err(|error| cursor.sources.place(at, error))?;
        let mut file = Sources::default();
        let start = file.open(&path, self.files.source)?;
        Ok(Some((file, start)))
    }

    /// An operand of `par`. A `hide` without its end would take the next `||` for an operator of its own.
    fn branch(&mut self, cursor: &mut Cursor<'_>) -> Result<Network> {
        let before = cursor.rest();
        let network = self.operand(cursor)?;
        match &before[..before.len() - cursor.rest().len()] {
            [first, .., last] if first.is("hide") && !last.is("hide") => {
                Err(cursor.sources.error(first.at, "a branch of par needs the \"end hide\" of this hide"))
            }
            _ => Ok(network),
        }
    }

    fn parallel(&mut self, cursor: &mut Cursor<'_>, unit: Unit) -> Result<Network> {
        let case = self.case;
        if cursor.eat("using") {
            let vectors = cursor.separated(",", |cursor| Ok((cursor.position(), case.vector(cursor)?)))?;
            cursor.expect("in")?;
            let operands = cursor.separated("||", |cursor| self.branch(cursor))?;
            for (at, vector) in &vectors {
                check_vector(cursor.sources, *at, vector, operands.len())?;
                check_units(cursor, *at, unit, vector.parts.iter().flatten())?;
            }
            let vectors: Vec<_> = vectors.into_iter().map(|(_, vector)| vector).collect();
            return Ok(Network::with_vectors(unit, &vectors, operands));
        }
        let (global, branches) = case.branches(cursor, unit, |cursor| self.branch(cursor))?;
        Ok(Network::parallel(unit, &global, branches))
    }
}

/// `"name.aut"`, `name.aut` or `name`.
fn file_name(cursor: &mut Cursor<'_>, what: &str) -> Result<String> {
    if !Case::starts_label(cursor) {
        return Err(cursor.expected(what));
    }
    let first = cursor.advance();
    Ok(if first.kind == Kind::Word && cursor.eat(".") {
        format!("{}.{}", first.text, cursor.advance().text)
    } else {
        first.text.clone()
    })
}
