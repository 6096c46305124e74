//! The constructors of each type, and the functions that are predefined or that `with` generates.
//!
//! A function is there even if no `with` asks for it, but then it yields to every other reading.

use std::cmp::Ordering;

use foldhash::HashSet;
use itertools::Itertools;

use super::comparisons::{is_overruled, refuse_own_order};
use super::scope::{Parameter, Scope, Signature};
use crate::error::Result;
use crate::languages::lnt::code::Operator;
use crate::languages::lnt::operation::Operation::{self, *};
use crate::languages::lnt::syntax::{self, Collection, FIELD, INDEX, REPLACED};
use crate::languages::lnt::types::{BOOL, Constructor, INT, NAT, STRING, Shape, TypeId, Types};
use crate::languages::lnt::value::{Fault, Value};
use crate::support::text::quoted;

const UNASKED_COST: u32 = 4;

/// The functions of one type.
struct Functions<'a> {
    types: &'a Types,
    of: TypeId,
    asked: HashSet<String>,
    /// By name.
    all: Vec<(String, Signature)>,
}

pub(super) fn declare(scope: &mut Scope<'_>) -> Result<()> {
    let declarations = scope.declarations;
    let requests = || declarations.types.iter().flat_map(|t| &t.requests).chain(&declarations.requests);
    let is_symmetric = declarations.is_recent || requests().any(|name| name.is("minus"));
    if requests().any(|name| name.is("diff")) {
        let meaning = if is_symmetric { "symmetric, as from" } else { "asymmetric, as before" };
        scope.warnings.push(format!("to judge by its spelling, \"diff\" is {meaning} CADP 2024-j"));
    }
    let predefined = scope.types.0.len() - declarations.types.len();
    for of in scope.types.ids() {
        let declared = of.index().checked_sub(predefined).map(|number| &declarations.types[number]);
        let own = declared.map_or(&[][..], |declared| &declared.requests);
        let asked = own.iter().chain(&declarations.requests).map(syntax::Name::key).collect();
        let mut functions = Functions { types: &scope.types, of, asked, all: Vec::new() };
        functions.generate(is_symmetric);
        let all = functions.all;
        let is_known = |name: &syntax::Name| {
            name.is("get") || name.is("set") || all.iter().any(|(known, _)| name.is(known))
        };
        for name in own.iter().filter(|name| !is_known(name)) {
            let (function, type_name) = (quoted(&name.text), &scope.types[of].name);
            scope.warnings.push(format!("generating {function} for {type_name} is not supported"));
        }
        if let Some(declared) = declared {
            refuse_own_order(scope, declared, of)?;
        }
        for (name, signature) in all {
            if signature.cost == UNASKED_COST && is_overruled(scope, &name, of) {
                continue;
            }
            let is_constructor = matches!(signature.operator, Operator::Builtin(Construct(_)));
            if !scope.add(&name, signature)
                && let Some(declared) = declared.filter(|_| is_constructor)
            {
                return Err(scope.declared_twice(&syntax::Name { text: name, at: declared.name.at }));
            }
        }
    }
    Ok(())
}

impl Functions<'_> {
    /// `names` has blanks between the synonyms.
    fn add(&mut self, names: &str, parameters: &[TypeId], result: TypeId, operation: Operation) {
        for name in names.split_whitespace() {
            let is_asked = self.of <= STRING || self.asked.contains(&name.to_ascii_uppercase());
            self.add_one(name, parameters, result, operation.clone()).cost =
                if is_asked { 1 } else { UNASKED_COST };
        }
    }

    fn add_one(
        &mut self,
        name: &str,
        types: &[TypeId],
        result: TypeId,
        operation: Operation,
    ) -> &mut Signature {
        let parameters = types.iter().copied().map(Parameter::unnamed).collect();
        let signature =
            Signature { parameters, result: Some(result), operator: Operator::Builtin(operation), cost: 1 };
        let at = self.all.len();
        self.all.push((name.to_owned(), signature));
        &mut self.all[at].1
    }

    fn generate(&mut self, is_diff_symmetric: bool) {
        let (types, t) = (self.types, self.of);
        match &types[t].shape {
            Shape::Constructors(all) => self.constructors(all),
            Shape::Range { base, .. } => self.numbers(*base),
            Shape::Collection(kind, element) => self.collection(*kind, *element, is_diff_symmetric),
            Shape::Array { low, length, element } => self.array(*low, *length, *element),
        }
        self.add("== = eq", &[t, t], BOOL, Compare(Ordering::is_eq));
        self.add("!= <> /= ne", &[t, t], BOOL, Compare(Ordering::is_ne));
        self.add("< lt", &[t, t], BOOL, Compare(Ordering::is_lt));
        self.add("<= le", &[t, t], BOOL, Compare(Ordering::is_le));
        self.add("> gt", &[t, t], BOOL, Compare(Ordering::is_gt));
        self.add(">= ge", &[t, t], BOOL, Compare(Ordering::is_ge));
        if let Some((low, high)) = types.bounds(t) {
            self.add("succ", &[t], t, Successor);
            self.add("pred", &[t], t, Arithmetic(|a, _| Some(a - 1)));
            self.add("min", &[t, t], t, Arithmetic(|a, b| Some(a.min(b))));
            self.add("max", &[t, t], t, Arithmetic(|a, b| Some(a.max(b))));
            if low == 0 {
                self.add("val", &[NAT], t, Arithmetic(|a, _| Some(a)));
                self.add("ord", &[t], NAT, Arithmetic(|a, _| Some(a)));
            }
            for (name, end) in [("first", low), ("last", high)] {
                self.add(name, &[], t, Collect);
                self.all
                    .last_mut()
                    .into_iter()
                    .for_each(|f| f.1.operator = Operator::Constant(Value::number(end)));
            }
        }
        if t == BOOL {
            self.add("not", &[t], t, Arithmetic(|a, _| Some(1 - a)));
            self.add("and", &[t, t], t, And);
            self.add("or", &[t, t], t, Or);
            self.add("=> implies", &[t, t], t, Implies);
            self.add("xor", &[t, t], t, Compare(Ordering::is_ne));
            self.add("<=> iff", &[t, t], t, Compare(Ordering::is_eq));
        }
    }

    fn constructors(&mut self, all: &[Constructor]) {
        let t = self.of;
        for (number, Constructor { name, fields }) in all.iter().enumerate() {
            let types = fields.iter().map(|field| field.1).collect_vec();
            let parameters = &mut self.add_one(name, &types, t, Construct(number as i64)).parameters;
            parameters
                .iter_mut()
                .zip(fields)
                .for_each(|(parameter, field)| parameter.name.clone_from(&field.0));
        }
        for field @ (name, of) in all.iter().flat_map(|constructor| &constructor.fields).unique() {
            let places =
                all.iter().map(|constructor| constructor.fields.iter().position(|other| other == field));
            let operation = Field(places.collect());
            self.add_one(&format!("{FIELD}{name}"), &[t], *of, operation.clone());
            self.add_one(&format!("{FIELD}{name}{REPLACED}"), &[t, *of], t, operation);
        }
        self.add("ord", &[t], NAT, Arithmetic(|a, _| Some(a)));
    }

    fn numbers(&mut self, base: TypeId) {
        let (types, t) = (self.types, self.of);
        let same = || Arithmetic(|a, _| Some(a));
        for from in types.ids().filter(|&from| matches!(types[from].shape, Shape::Range { .. })) {
            self.add_one(&types[t].name, &[from], t, same());
        }

        if t != base || (t != NAT && t != INT) {
            return;
        }
        self.add("+", &[t, t], t, Arithmetic(i128::checked_add));
        self.add("-", &[t, t], t, Arithmetic(i128::checked_sub));
        self.add("*", &[t, t], t, Arithmetic(i128::checked_mul));
        self.add("div /", &[t, t], t, Arithmetic(i128::checked_div));
        self.add("rem", &[t, t], t, Arithmetic(i128::checked_rem));
        self.add("mod", &[t, t], t, Arithmetic(|a, b| Some((a.checked_rem(b)? + b) % b)));
        self.add("** ^", &[t, NAT], t, Arithmetic(|a, b| a.checked_pow(b.try_into().ok()?)));
        if t == INT {
            self.add("-", &[t], t, Arithmetic(|a, _| Some(-a)));
            self.add("+", &[t], t, same());
            self.add("abs", &[t], t, Arithmetic(|a, _| Some(a.abs())));
            self.add("sign", &[t], t, Arithmetic(|a, _| Some(a.signum())));
            self.add("NatToInt", &[NAT], INT, same());
            self.add("IntToNat", &[INT], NAT, same());
        } else {
            self.add("gcd", &[t, t], t, Arithmetic(|a, b| Some(gcd(a, b))));
        }
    }

    fn array(&mut self, low: i64, length: usize, element: TypeId) {
        let (name, t) = (&self.types[self.of].name, self.of);
        self.add_one(name, &vec![element; length], t, Construct(0));
        if length > 1 {
            self.add_one(name, &[element], t, Fill(length));
        }
        for index in self.types.ids().filter(|&id| matches!(self.types[id].shape, Shape::Range { .. })) {
            self.add_one(INDEX, &[t, index], element, Element(low));
            self.add_one(&format!("{INDEX}{REPLACED}"), &[t, index, element], t, Element(low));
        }
    }

    fn collection(&mut self, kind: Collection, e: TypeId, is_diff_symmetric: bool) {
        let t = self.of;
        if t == STRING {
            self.add("& concat", &[t, t], t, Combine(|a, b| [a, b].concat()));
            self.add("String", &[e], t, Collect);
        } else {
            self.add_one("nil", &[], t, Collect);
            self.add_one("cons", &[e, t], t, Cons);
        }
        self.add("length card", &[t], NAT, Query(|v| Ok(Value::number(v[0].items().len() as i64))));
        self.add("empty isempty", &[t], BOOL, Query(|v| Ok(v[0].items().is_empty().into())));
        self.add("element nth", &[t, NAT], e, Element(1));
        if t == STRING {
            return;
        }
        self.add("insert", &[e, t], t, Cons);
        self.add("append", &[e, t], t, Change(|x, all| [all, std::slice::from_ref(x)].concat()));
        self.add("remove", &[e, t], t, Change(|x, all| without(all, std::slice::from_ref(x))));
        self.add("delete", &[e, t], t, Change(without_first));
        self.add("member", &[e, t], BOOL, Query(|v| Ok(v[1].items().contains(&v[0]).into())));
        self.add("head", &[t], e, Query(|v| head(&v[0])));
        self.add("tail", &[t], t, Query(|v| head(&v[0]).map(|_| v[0].tail())));
        self.add("reverse", &[t], t, Combine(|a, _| a.iter().rev().cloned().collect()));
        self.add("union", &[t, t], t, Combine(|a, b| [a, b].concat()));
        if kind == Collection::Set {
            let symmetric = Combine(|a, b| [without(a, b), without(b, a)].concat());
            self.add("inter", &[t, t], t, Combine(|a, b| without(a, &without(a, b))));
            self.add("minus", &[t, t], t, Combine(without));
            self.add("diff", &[t, t], t, if is_diff_symmetric { symmetric } else { Combine(without) });
            self.add(
                "subset",
                &[t, t],
                BOOL,
                Query(|v| Ok(without(v[0].items(), v[1].items()).is_empty().into())),
            );
        }
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn head(list: &Value) -> Result<Value, Fault> {
    list.items().first().cloned().ok_or_else(|| "the list is empty".into())
}

fn without(all: &[Value], unwanted: &[Value]) -> Vec<Value> {
    all.iter().filter(|item| !unwanted.contains(item)).cloned().collect()
}

fn without_first(unwanted: &Value, all: &[Value]) -> Vec<Value> {
    match all.iter().position(|item| item == unwanted) {
        Some(at) => [&all[..at], &all[at + 1..]].concat(),
        None => all.to_vec(),
    }
}
