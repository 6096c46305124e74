//! Types: how their values print, and all the values that they have.

use itertools::Itertools;

use super::syntax::Collection;
use super::value::{Fault, MOST_PARTS, Value};
use crate::languages::parsing::MOST_NESTING;

/// For the values of one type, and for those of one rendezvous.
pub(super) const MOST_VALUES: usize = 1 << 20;

crate::model::id_type! {
    /// A row of [`Types`].
    TypeId
}

pub(super) const BOOL: TypeId = TypeId(0);
pub(super) const NAT: TypeId = TypeId(1);
pub(super) const INT: TypeId = TypeId(2);
pub(super) const CHAR: TypeId = TypeId(3);
pub(super) const STRING: TypeId = TypeId(4);

#[derive(Debug)]
pub(super) struct Type {
    pub name: String,
    pub shape: Shape,
}

#[derive(Debug)]
pub(super) enum Shape {
    /// `base` is `NAT`, `INT` or `CHAR`.
    Range {
        low: i64,
        high: i64,
        base: TypeId,
    },
    Constructors(Vec<Constructor>),
    Collection(Collection, TypeId),
    Array {
        low: i64,
        length: usize,
        element: TypeId,
    },
}

#[derive(Debug)]
pub(super) struct Constructor {
    pub name: String,
    pub fields: Vec<(String, TypeId)>,
}

#[derive(Debug, Default)]
pub(super) struct Types(pub Vec<Type>);

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.0[id.index()]
    }
}

impl Types {
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.0.len()).map(TypeId::new)
    }

    /// The least and the greatest value of a range or an enumeration.
    pub fn bounds(&self, of: TypeId) -> Option<(i64, i64)> {
        match &self[of].shape {
            Shape::Range { low, high, .. } => Some((*low, *high)),
            Shape::Constructors(all) if all.iter().all(|constructor| constructor.fields.is_empty()) => {
                Some((0, all.len() as i64 - 1))
            }
            _ => None,
        }
    }

    /// `number` as a value of a range or an enumeration.
    pub fn within(&self, of: TypeId, number: i128) -> Result<Value, Fault> {
        let (low, high) = self.bounds(of).unwrap_or((0, -1));
        if (low.into()..=high.into()).contains(&number) {
            return Ok(Value::number(number as i64));
        }
        Err(format!("overflow: {number} is outside {}, which is {low}..{high}", self[of].name))
    }

    /// Appends a value as CADP prints it.
    pub fn print(&self, of: TypeId, value: &Value, text: &mut String) {
        let character = |value: &Value| char::from_u32(value.head as u32).unwrap_or('?');
        let mut items = |opening: &str, type_at: &dyn Fn(usize) -> TypeId, closing: char| {
            text.push_str(opening);
            for (at, item) in value.items().iter().enumerate() {
                text.push_str(if at == 0 { "" } else { ", " });
                self.print(type_at(at), item, text);
            }
            text.push(closing);
        };
        match &self[of].shape {
            _ if of == STRING => {
                *text += &format!("{:?}", value.items().iter().map(character).collect::<String>());
            }
            Shape::Range { base: CHAR, .. } => *text += &format!("{:?}", character(value)),
            Shape::Range { base: INT, .. } => *text += &format!("{:+}", value.head),
            Shape::Range { .. } => *text += &value.head.to_string(),
            Shape::Collection(_, element) => items("{", &|_| *element, '}'),
            Shape::Array { element, .. } => {
                items(&format!("{} (", self[of].name.to_ascii_uppercase()), &|_| *element, ')');
            }
            Shape::Constructors(all) => match &all[value.head as usize] {
                Constructor { name, fields } if fields.is_empty() => text.push_str(name),
                Constructor { name, fields } => items(&format!("{name} ("), &|at| fields[at].1, ')'),
            },
        }
    }

    /// Whether the elements are in the order that a sorted list or a set needs.
    pub fn is_in_order(&self, of: TypeId, value: &Value) -> bool {
        match self[of].shape {
            Shape::Collection(Collection::SortedList, _) => value.items().is_sorted(),
            Shape::Collection(Collection::Set, _) => value.items().is_sorted_by(|a, b| a < b),
            _ => true,
        }
    }

    /// Every value of a type, in order.
    pub fn values(&self, of: TypeId) -> Result<Vec<Value>, Fault> {
        self.values_below(of, 0).ok_or_else(|| {
            format!(
                "this ranges over all of {}, which is past the limit of {MOST_VALUES} values",
                self[of].name
            )
        })
    }

    /// `None` if there are too many. A recursive type is found out by its depth.
    fn values_below(&self, of: TypeId, depth: usize) -> Option<Vec<Value>> {
        let below = |of| (depth < MOST_NESTING).then(|| self.values_below(of, depth + 1))?;
        let mut values = Vec::new();
        match &self[of].shape {
            Shape::Range { low, high, .. } if high.abs_diff(*low) < MOST_VALUES as u64 => {
                values.extend((*low..=*high).map(Value::number));
            }
            Shape::Constructors(all) => {
                for (number, constructor) in all.iter().enumerate() {
                    let fields: Option<Vec<_>> =
                        constructor.fields.iter().map(|field| below(field.1)).collect();
                    values.extend(combinations(number as i64, fields?)?);
                    (values.len() <= MOST_VALUES).then_some(())?;
                }
            }
            Shape::Array { length, element, .. } => {
                let elements =
                    below(*element).filter(|all| all.len().saturating_mul(*length) <= MOST_PARTS)?;
                values = combinations(0, vec![elements; *length])?;
            }
            Shape::Collection(Collection::Set, element) => {
                let elements = below(*element).filter(|all| all.len() <= MOST_VALUES.ilog2() as usize)?;
                let sets = elements.into_iter().powerset().map(|set| Value::new(0, set).ok());
                values = sets.sorted().collect::<Option<_>>()?;
            }
            _ => return None,
        }
        Some(values)
    }
}

/// The values with this head and one choice for each part. `None` if there are too many.
pub(super) fn combinations(head: i64, choices: Vec<Vec<Value>>) -> Option<Vec<Value>> {
    choices
        .iter()
        .try_fold(1, |count: usize, all| count.checked_mul(all.len()).filter(|&n| n <= MOST_VALUES))?;
    choices.into_iter().multi_cartesian_product().map(|parts| Value::new(head, parts).ok()).collect()
}
