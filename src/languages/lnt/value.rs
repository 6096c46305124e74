//! The values of all types, in one untyped form, and that form as bytes.

use std::sync::Arc;

use crate::support::varint::{put_number, take_number};

/// What went wrong in a computation. The caller knows the place.
pub(super) type Fault = String;

/// These keep comparing, printing and dropping a value within the stack and within reason.
const MOST_DEPTH: u32 = 1000;
pub(super) const MOST_PARTS: usize = 1 << 20;

/// A number or a character; a constructor's number with its fields; or 0 with the elements of a list,
/// set, array or string. The derived order is LNT's: by constructor, then from left to right.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Value {
    pub head: i64,
    parts: Option<Arc<Parts>>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Parts {
    items: Vec<Value>,
    depth: u32,
    /// At all depths.
    count: usize,
}

impl Value {
    /// What a variable holds before it is assigned. No type has this number.
    pub const UNSET: Value = Value::number(i64::MIN);

    pub const fn number(head: i64) -> Value {
        Value { head, parts: None }
    }

    pub fn new(head: i64, items: Vec<Value>) -> Result<Value, Fault> {
        let value = Value::unchecked(head, items);
        match value.parts.as_deref() {
            Some(Parts { depth, .. }) if *depth > MOST_DEPTH => {
                Err(format!("this value is past the limit of {MOST_DEPTH} levels of nesting"))
            }
            Some(Parts { count, .. }) if *count > MOST_PARTS => {
                Err(format!("this value is past the limit of {MOST_PARTS} parts"))
            }
            _ => Ok(value),
        }
    }

    fn unchecked(head: i64, items: Vec<Value>) -> Value {
        let below = items.iter().filter_map(|item| item.parts.as_deref());
        let (depth, count) = below
            .fold((1, items.len()), |(depth, count), part| (depth.max(part.depth + 1), count + part.count));
        Value { head, parts: (!items.is_empty()).then(|| Arc::new(Parts { items, depth, count })) }
    }

    pub fn items(&self) -> &[Value] {
        self.parts.as_ref().map_or(&[], |parts| &parts.items)
    }

    /// A collection without its first element.
    pub fn tail(&self) -> Value {
        Value::unchecked(0, self.items().iter().skip(1).cloned().collect())
    }

    pub fn is_true(&self) -> bool {
        self.head != 0
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let zigzag = ((self.head << 1) ^ (self.head >> 63)) as u64;
        put_number(bytes, u128::from(zigzag) << 1 | u128::from(self.parts.is_some()));
        if let Some(parts) = &self.parts {
            put_number(bytes, parts.items.len() as u128);
            parts.items.iter().for_each(|item| item.encode(bytes));
        }
    }

    pub fn decode(bytes: &mut &[u8]) -> Value {
        let first = take_number(bytes);
        let zigzag = (first >> 1) as u64;
        let head = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        if first & 1 == 0 {
            return Value::number(head);
        }
        Value::unchecked(head, (0..take_number(bytes) as usize).map(|_| Value::decode(bytes)).collect())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::number(truth.into())
    }
}
