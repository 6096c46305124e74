//! Generated functions compare by structure, where CADP's would call a comparison that the user wrote for a part.

use super::scope::{Scope, Signature};
use crate::error::Result;
use crate::languages::lnt::code::Operator;
use crate::languages::lnt::syntax::{self, Collection};
use crate::languages::lnt::types::{Shape, TypeId, Types};

/// Each comparison that others are built on, and the generated functions that need it.
const NEEDS: [(&str, &str); 2] = [("==", "== = eq != <> /= ne"), ("<", "< lt <= le > gt >= ge min max")];

/// Whether a function of this name, if it were generated for `of`, would pass over one of the user's.
pub(super) fn is_overruled(scope: &Scope<'_>, name: &str, of: TypeId) -> bool {
    let base = NEEDS.into_iter().find(|(_, names)| names.split(' ').any(|known| known == name));
    base.is_some_and(|(base, _)| is_written_for(scope, base, || [vec![of], parts(&scope.types, of)].concat()))
}

/// An error if the type cannot do without a comparison of its parts that the user wrote.
pub(super) fn refuse_own_order(scope: &Scope<'_>, declared: &syntax::Type, of: TypeId) -> Result<()> {
    for (base, names) in NEEDS {
        let is_needed = match scope.types[of].shape {
            Shape::Collection(kind, _) => base == "==" || kind != Collection::List,
            _ => declared
                .requests
                .iter()
                .chain(&scope.declarations.requests)
                .any(|asked| names.split(' ').any(|name| asked.is(name))),
        };
        if is_needed && is_written_for(scope, base, || parts(&scope.types, of)) {
            let message = format!("a type whose parts have a hand-written \"{base}\" is not supported");
            return Err(scope.sources.error(declared.name.at, message));
        }
    }
    Ok(())
}

fn is_written_for(scope: &Scope<'_>, comparison: &str, types: impl Fn() -> Vec<TypeId>) -> bool {
    let is_own = |signature: &Signature| {
        matches!(signature.operator, Operator::Function(_))
            && matches!(&signature.parameters[..], [a, b] if a.of == b.of && types().contains(&a.of))
    };
    scope.signatures(comparison).iter().any(is_own)
}

/// The types of the fields and the elements, at any depth.
fn parts(types: &Types, whole: TypeId) -> Vec<TypeId> {
    let (mut found, mut pending) = (Vec::new(), vec![whole]);
    while let Some(of) = pending.pop() {
        let direct = match &types[of].shape {
            Shape::Collection(_, element) | Shape::Array { element, .. } => vec![*element],
            Shape::Constructors(all) => {
                all.iter().flat_map(|constructor| &constructor.fields).map(|field| field.1).collect()
            }
            Shape::Range { .. } => Vec::new(),
        };
        for part in direct {
            if !found.contains(&part) {
                found.push(part);
                pending.push(part);
            }
        }
    }
    found
}
