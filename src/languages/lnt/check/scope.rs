//! All that the modules declare, by name.

use foldhash::{HashMap, HashSet};

use super::{Profiles, library};
use crate::error::{Error, Result};
use crate::languages::lnt::code::Operator;
use crate::languages::lnt::syntax::{self, Collection, Declarations, Mode, Name, TypeForm};
use crate::languages::lnt::types::{BOOL, CHAR, Constructor, INT, NAT, Shape, Type, TypeId, Types};
use crate::languages::lnt::value::MOST_PARTS;
use crate::languages::parsing::Sources;
use crate::support::text::quoted;

#[derive(Debug, Clone)]
pub(super) struct Parameter {
    /// In upper case. Empty if it has none.
    pub name: String,
    pub of: TypeId,
    pub mode: Mode,
}

impl Parameter {
    pub fn unnamed(of: TypeId) -> Parameter {
        Parameter { name: String::new(), of, mode: Mode::In }
    }
}

/// One meaning of a function's name.
pub(super) struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: Option<TypeId>,
    pub operator: Operator,
    /// Of two readings of an expression, the cheaper is meant.
    pub cost: u32,
}

pub(super) struct Scope<'a> {
    pub sources: &'a Sources,
    pub declarations: &'a Declarations,
    pub types: Types,
    pub warnings: Vec<String>,
    type_ids: HashMap<String, TypeId>,
    channels: HashMap<String, Vec<Vec<Parameter>>>,
    functions: HashMap<String, Vec<Signature>>,
    processes: HashMap<String, usize>,
}

impl<'a> Scope<'a> {
    pub fn of(sources: &'a Sources, declarations: &'a Declarations) -> Result<Scope<'a>> {
        let (types, warnings, type_ids, channels, functions) = Default::default();
        let processes = declarations.processes.iter().map(|process| process.name.key()).zip(0..).collect();
        let mut scope =
            Scope { sources, declarations, types, warnings, type_ids, channels, functions, processes };
        scope.distinct(declarations.processes.iter().map(|process| &process.name))?;
        scope.declare_types()?;
        scope.declare_channels()?;
        for (number, function) in declarations.functions.iter().enumerate() {
            scope.declare_function(number, function)?;
        }
        library::declare(&mut scope)?;
        Ok(scope)
    }

    pub fn unknown(&self, kind: &str, name: &Name) -> Error {
        self.sources.error(name.at, format!("there is no {kind} {}", quoted(&name.text)))
    }

    pub fn distinct<'n>(&self, names: impl IntoIterator<Item = &'n Name>) -> Result<()> {
        let mut seen = HashSet::default();
        match names.into_iter().find(|name| !seen.insert(name.key())) {
            Some(name) => Err(self.declared_twice(name)),
            None => Ok(()),
        }
    }

    pub fn declared_twice(&self, name: &Name) -> Error {
        self.sources.error(name.at, format!("{} is declared twice", quoted(&name.text)))
    }

    pub fn find_type(&self, name: &str) -> Option<TypeId> {
        self.type_ids.get(&name.to_ascii_uppercase()).copied()
    }

    pub fn type_named(&self, name: &Name) -> Result<TypeId> {
        self.find_type(&name.text).ok_or_else(|| match name.is("real") {
            true => self.sources.error(name.at, "real numbers are not supported"),
            false => self.unknown("type", name),
        })
    }

    pub fn channel(&self, name: &Name) -> Result<Profiles<'_>> {
        match self.channels.get(&name.key()) {
            None if name.is("any") => Ok(None),
            None => Err(self.unknown("channel", name)),
            Some(profiles) => Ok(Some(profiles)),
        }
    }

    pub fn process(&self, name: &Name) -> Option<(usize, &'a syntax::Routine)> {
        self.processes.get(&name.key()).map(|&number| (number, &self.declarations.processes[number]))
    }

    pub fn signatures(&self, name: &str) -> &[Signature] {
        self.functions.get(&name.to_ascii_uppercase()).map_or(&[], Vec::as_slice)
    }

    /// Returns false, and adds nothing, if the name has a meaning with these types already.
    pub fn add(&mut self, name: &str, signature: Signature) -> bool {
        let known = self.functions.entry(name.to_ascii_uppercase()).or_default();
        let profile = |parameter: &Parameter| (parameter.of, parameter.mode);
        let is_new = !known.iter().any(|other| {
            other.result == signature.result
                && other.parameters.iter().map(profile).eq(signature.parameters.iter().map(profile))
        });
        known.extend(is_new.then_some(signature));
        is_new
    }

    pub fn parameters(&self, declared: &[syntax::Variable]) -> Result<Vec<Parameter>> {
        let parameter = |syntax::Variable { name, of, mode }: &syntax::Variable| {
            Ok(Parameter { name: name.key(), of: self.type_named(of)?, mode: *mode })
        };
        declared.iter().map(parameter).collect()
    }

    fn declare_types(&mut self) -> Result<()> {
        let constant = |name: &str| Constructor { name: name.into(), fields: Vec::new() };
        let predefined = [
            ("Bool", Shape::Constructors(vec![constant("FALSE"), constant("TRUE")])),
            ("Nat", self.numbers("nat", NAT)?),
            ("Int", self.numbers("int", INT)?),
            ("Char", Shape::Range { low: 0, high: 255, base: CHAR }),
            ("String", Shape::Collection(Collection::List, CHAR)),
        ];
        self.types.0.extend(predefined.map(|(name, shape)| Type { name: name.into(), shape }));
        self.type_ids.extend(self.types.ids().map(|id| (self.types[id].name.to_ascii_uppercase(), id)));
        for declared in &self.declarations.types {
            let id = TypeId::new(self.type_ids.len());
            if self.type_ids.insert(declared.name.key(), id).is_some() {
                return Err(self.declared_twice(&declared.name));
            }
        }
        for declared in &self.declarations.types {
            let shape = self.shape(declared)?;
            self.types.0.push(Type { name: declared.name.text.clone(), shape });
        }
        Ok(())
    }

    /// The range that the pragmas give to `Nat` or `Int`.
    fn numbers(&self, prefix: &str, base: TypeId) -> Result<Shape> {
        let pragma = |suffix: &str| {
            self.declarations.pragmas.iter().find(|(name, _)| name.is(&format!("{prefix}_{suffix}")))
        };
        let bits = match pragma("bits") {
            Some((name, ..1 | 65..)) => return Err(self.sources.error(name.at, "expected 1 to 64 bits")),
            given => given.map_or(8, |pragma| pragma.1 as u32),
        };
        let is_signed = base == INT && pragma("sign").is_none_or(|pragma| pragma.1 != 0);
        let top = i64::MAX >> 63u32.saturating_sub(bits - u32::from(is_signed));
        let bottom = if is_signed { (-top - 1).max(-i64::MAX) } else { 0 };
        let (low, high) = (pragma("inf").map_or(bottom, |p| p.1), pragma("sup").map_or(top, |p| p.1));
        match pragma("inf").or(pragma("sup")) {
            Some((name, _)) if high < low || (base == NAT && low < 0) => {
                Err(self.sources.error(name.at, format!("{low}..{high} is no range for this type")))
            }
            _ => Ok(Shape::Range { low, high, base }),
        }
    }

    fn shape(&self, declared: &syntax::Type) -> Result<Shape> {
        Ok(match &declared.form {
            TypeForm::Constructors(all) => {
                let constructor = |(name, fields): &(Name, Vec<syntax::Variable>)| {
                    self.distinct(fields.iter().map(|field| &field.name))?;
                    let fields = self.parameters(fields)?.into_iter().map(|field| (field.name, field.of));
                    Ok(Constructor { name: name.key(), fields: fields.collect() })
                };
                Shape::Constructors(all.iter().map(constructor).collect::<Result<_>>()?)
            }
            TypeForm::Collection(kind, element) => Shape::Collection(*kind, self.type_named(element)?),
            TypeForm::Array { low, high, .. } if high.abs_diff(*low) >= MOST_PARTS as u64 => {
                let message = format!("this array is past the limit of {MOST_PARTS} elements");
                return Err(self.sources.error(declared.name.at, message));
            }
            TypeForm::Array { low, high, element } => Shape::Array {
                low: *low,
                length: (high - low) as usize + 1,
                element: self.type_named(element)?,
            },
            TypeForm::Range { low, high, base: name } => match self.type_named(name)? {
                NAT if *low < 0 => return Err(self.sources.error(name.at, format!("{low} is no Nat"))),
                base if base != BOOL && base <= CHAR => Shape::Range { low: *low, high: *high, base },
                _ => return Err(self.sources.error(name.at, "a range is of Nat, Int or Char")),
            },
        })
    }

    fn declare_channels(&mut self) -> Result<()> {
        self.distinct(self.declarations.channels.iter().map(|channel| &channel.name))?;
        self.channels.extend(["NONE", "EXIT"].map(|name| (name.to_owned(), vec![Vec::new()])));
        for channel in &self.declarations.channels {
            let field = |(name, of): &(Option<Name>, Name)| {
                Ok(Parameter {
                    name: name.as_ref().map(Name::key).unwrap_or_default(),
                    ..Parameter::unnamed(self.type_named(of)?)
                })
            };
            let profile = |fields: &Vec<_>| fields.iter().map(field).collect();
            let profiles = channel.profiles.iter().map(profile).collect::<Result<_>>()?;
            self.channels.insert(channel.name.key(), profiles);
        }
        // A type's name may stand for the channel that carries one value of it.
        for (name, &id) in &self.type_ids {
            self.channels.entry(name.clone()).or_insert_with(|| vec![vec![Parameter::unnamed(id)]]);
        }
        Ok(())
    }

    fn declare_function(&mut self, number: usize, function: &syntax::Routine) -> Result<()> {
        let result = function.result.as_ref().map(|name| self.type_named(name)).transpose()?;
        let parameters = self.parameters(&function.parameters)?;
        let signature = Signature { parameters, result, operator: Operator::Function(number), cost: 0 };
        if self.add(&function.name.text, signature) {
            Ok(())
        } else {
            Err(self.declared_twice(&function.name))
        }
    }
}
