//! Types, variables and channels, and where they lie in a state.

use std::ops::RangeInclusive;

use super::{Compiler, Symbol};
use crate::error::Result;
use crate::languages::parsing::Position;
use crate::languages::promela::code::{Area, Cell, Channel, Expr, Field, Initial, MOST, Meaning, Slot};
use crate::languages::promela::syntax::{Declaration, Expression, Initialiser, Name, Term, TypeName};
use crate::support::stack::with_stack;
use crate::support::text::quoted;

/// For the globals, and for the locals of one process.
const MOST_BYTES: usize = 1 << 20;
const MOST_RECORDS: usize = 1000;
const MOST_CAPACITY: usize = i16::MAX as usize;

#[derive(Debug, Clone, Copy)]
pub(super) enum Element {
    Scalar(Cell, Meaning),
    /// An entry of [`Compiler::records`].
    Record(usize),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub element: Element,
    /// `None` unless it is an array.
    pub length: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Variable {
    pub shape: Shape,
    pub offset: usize,
    /// Its entry of `Code::globals`. `None` for a local.
    pub global: Option<usize>,
    /// Its initial value, if that is a constant. SPIN takes it for the variable where it needs a size.
    pub constant: Option<i32>,
}

pub(super) struct Member {
    pub declaration: Declaration,
    pub shape: Shape,
    pub offset: usize,
}

pub(super) struct Record {
    pub name: String,
    pub members: Vec<Member>,
    /// The members, flattened.
    pub fields: Vec<Field>,
    pub bytes: usize,
}

impl Compiler {
    /// A constant that says how many there are of something.
    pub(super) fn size(&mut self, expression: &Expression, allowed: RangeInclusive<usize>) -> Result<usize> {
        let initial = match &expression.term {
            Term::Path(path) => self.variable(&path[0].name).ok().and_then(|variable| variable.constant),
            _ => None,
        };
        let value = if initial.is_some() { initial } else { self.expression(expression)?.constant() };
        value.and_then(|value| usize::try_from(value).ok()).filter(|size| allowed.contains(size)).ok_or_else(
            || {
                self.error(
                    expression.at,
                    format!("expected a constant from {} to {}", allowed.start(), allowed.end()),
                )
            },
        )
    }

    pub(super) fn bytes_of(&self, element: Element) -> usize {
        match element {
            Element::Scalar(cell, _) => cell.bytes(),
            Element::Record(record) => self.records[record].bytes,
        }
    }

    /// The values that make up a shape at `offset`.
    pub(super) fn fields_of(&self, shape: Shape, offset: usize) -> Vec<Field> {
        let one = match shape.element {
            Element::Scalar(cell, meaning) => &[Field { offset: 0, cell, meaning }][..],
            Element::Record(record) => &self.records[record].fields,
        };
        let starts =
            (0..shape.length.unwrap_or(1)).map(|index| offset + index * self.bytes_of(shape.element));
        starts.flat_map(|start| one.iter().map(move |f| Field { offset: start + f.offset, ..*f })).collect()
    }

    /// Where a shape ends that starts at `offset`.
    fn end_of(&self, shape: Shape, offset: usize, at: Position) -> Result<usize> {
        self.within_limit(offset + self.bytes_of(shape.element).saturating_mul(shape.length.unwrap_or(1)), at)
    }

    fn within_limit(&self, bytes: usize, at: Position) -> Result<usize> {
        if bytes > MOST_BYTES {
            return Err(self.error(at, "with this, the variables take more than the limit of 1 MiB"));
        }
        Ok(bytes)
    }

    fn element(&mut self, type_name: &TypeName, at: Position) -> Result<Element> {
        let number = |cell| Element::Scalar(cell, Meaning::Number);
        Ok(match type_name {
            TypeName::Bit => number(Cell::Byte { mask: 1 }),
            TypeName::Byte => number(Cell::BYTE),
            TypeName::Short => number(Cell::Short),
            TypeName::Int => number(Cell::INT),
            TypeName::Unsigned => return Err(self.error(at, "unsigned needs a width, as in unsigned x : 3")),
            TypeName::Channel => Element::Scalar(Cell::BYTE, Meaning::Channel),
            TypeName::Mtype(family) => {
                Element::Scalar(Cell::BYTE, Meaning::Mtype(self.family(family.as_ref())))
            }
            TypeName::Record(name) => {
                let record = self.records.iter().position(|record| record.name == name.text);
                Element::Record(record.ok_or_else(|| self.error(name.at, "this type is not declared"))?)
            }
        })
    }

    fn family(&mut self, name: Option<&Name>) -> usize {
        name.map_or(0, |name| {
            *self.families.entry(name.text.clone()).or_insert_with(|| {
                self.code.mtypes.push(Vec::new());
                self.code.mtypes.len() - 1
            })
        })
    }

    fn shape(&mut self, declaration: &Declaration) -> Result<Shape> {
        let length =
            declaration.length.as_ref().map(|length| self.size(length, 1..=MOST_BYTES)).transpose()?;
        let element = match (&declaration.type_name, &declaration.bits) {
            (TypeName::Unsigned, Some(bits)) => {
                let mask = u32::MAX >> (32 - self.size(bits, 1..=32)?);
                let cell = u8::try_from(mask).map_or(Cell::Word { mask }, |mask| Cell::Byte { mask });
                Element::Scalar(cell, Meaning::Number)
            }
            (_, Some(bits)) => return Err(self.error(bits.at, "only unsigned takes a width")),
            // SPIN makes an array of bits an array of bytes.
            (TypeName::Bit, None) if length.is_some() => Element::Scalar(Cell::BYTE, Meaning::Number),
            (type_name, None) => self.element(type_name, declaration.name.at)?,
        };
        Ok(Shape { element, length })
    }

    fn bind(&mut self, name: &Name, symbol: Symbol) -> Result<()> {
        let is_mtype = matches!(self.scopes[0].get(&name.text), Some(Symbol::Mtype(_)));
        let scope = self.scopes.last_mut().expect("the globals are always in scope");
        if is_mtype || scope.insert(name.text.clone(), symbol).is_some() {
            return Err(self.declared_twice(name));
        }
        Ok(())
    }

    /// SPIN numbers the names of each declaration from its last one.
    pub(super) fn declare_mtypes(&mut self, family: Option<&Name>, names: &[Name]) -> Result<()> {
        let family = self.family(family);
        for name in names.iter().rev() {
            self.code.mtypes[family].push(name.text.clone());
            match self.code.mtypes[family].len() {
                value @ ..=MOST => self.bind(name, Symbol::Mtype(value as i32))?,
                _ => return Err(self.error(name.at, format!("an mtype has at most {MOST} names"))),
            }
        }
        Ok(())
    }

    pub(super) fn declare_record(&mut self, name: &Name, declarations: &[Declaration]) -> Result<()> {
        if declarations.is_empty() {
            return Err(self.error(name.at, "a typedef needs a field"));
        }
        if self.records.len() == MOST_RECORDS {
            return Err(self.error(name.at, format!("this is past the limit of {MOST_RECORDS} typedefs")));
        }
        if self.records.iter().any(|record| record.name == name.text) {
            return Err(self.declared_twice(name));
        }
        let mut record =
            Record { name: name.text.clone(), members: Vec::new(), fields: Vec::new(), bytes: 0 };
        for declaration in declarations {
            if record.members.iter().any(|member| member.declaration.name.text == declaration.name.text) {
                return Err(self.declared_twice(&declaration.name));
            }
            let (shape, offset) = (self.shape(declaration)?, record.bytes);
            record.bytes = self.end_of(shape, offset, declaration.name.at)?;
            record.fields.extend(self.fields_of(shape, offset));
            record.members.push(Member { declaration: declaration.clone(), shape, offset });
        }
        self.records.push(record);
        Ok(())
    }

    fn area(&mut self) -> &mut Area {
        self.locals.as_mut().unwrap_or(&mut self.code.shared)
    }

    /// Declares a variable that has its initial value from the start of the model, or of its process.
    pub(super) fn declare(&mut self, declaration: &Declaration) -> Result<()> {
        let (name, shape, offset) = (&declaration.name, self.shape(declaration)?, self.area().bytes);
        let end = self.end_of(shape, offset, name.at)?;
        self.area().bytes = end;
        let global = self.locals.is_none().then(|| {
            self.code.globals.push(name.text.clone());
            self.code.globals.len() - 1
        });
        self.initialise(declaration, shape, offset, &name.text)?;
        let constant = match &declaration.initialiser {
            Some(Initialiser::Value(value)) => value.constant(),
            _ => None,
        };
        self.bind(name, Symbol::Variable(Variable { shape, offset, global, constant }))
    }

    pub(super) fn declare_parameter(&mut self, declaration: &Declaration) -> Result<Vec<Field>> {
        if declaration.initialiser.is_some() || declaration.length.is_some() {
            return Err(self.error(declaration.name.at, "a parameter is no array, and has no initial value"));
        }
        let earlier = self.area().initials.len();
        self.declare(declaration)?;
        // The argument replaces what the fields of a record start with.
        self.area().initials.truncate(earlier);
        let variable = self.variable(&declaration.name)?;
        Ok(self.fields_of(variable.shape, variable.offset))
    }

    fn initialise(
        &mut self,
        declaration: &Declaration,
        shape: Shape,
        start: usize,
        name: &str,
    ) -> Result<()> {
        let at = declaration.name.at;
        if let (Some(Initialiser::List(values)), length) = (&declaration.initialiser, shape.length)
            && length.is_none_or(|length| length < values.len())
        {
            return Err(self.error(at, format!("{} has no room for this list of values", quoted(name))));
        }
        if let (Element::Record(_), Some(Initialiser::Value(_))) = (shape.element, &declaration.initialiser) {
            let line = self.code.sources.line(at);
            self.warnings
                .push(format!("line {line}: as in SPIN, the value given to the record {name} is ignored"));
        }
        for index in 0..shape.length.unwrap_or(1) {
            let offset = start + index * self.bytes_of(shape.element);
            let name = || if shape.length.is_some() { format!("{name}[{index}]") } else { name.to_owned() };
            match (shape.element, &declaration.initialiser) {
                (Element::Scalar(..), None) => break,
                (Element::Record(record), None | Some(Initialiser::Value(_))) => {
                    self.initialise_members(record, offset, &name())?
                }
                (Element::Scalar(_, Meaning::Channel), Some(Initialiser::Channel { capacity, fields })) => {
                    let index = self.add_channel(name(), capacity, fields, at)?;
                    self.area().initials.push(Initial::Channel { offset, index });
                }
                (Element::Scalar(cell, _), Some(Initialiser::Value(value))) => {
                    self.start_with(value, cell, offset, &name())?;
                }
                // SPIN repeats the last value of a list that is too short.
                (Element::Scalar(cell, _), Some(Initialiser::List(values))) => {
                    self.start_with(&values[index.min(values.len() - 1)], cell, offset, &name())?;
                }
                _ => return Err(self.error(at, format!("{} cannot start with this value", quoted(name())))),
            }
        }
        Ok(())
    }

    fn initialise_members(&mut self, record: usize, start: usize, name: &str) -> Result<()> {
        for index in 0..self.records[record].members.len() {
            let Member { declaration, shape, offset } = &self.records[record].members[index];
            let (declaration, shape, offset) = (declaration.clone(), *shape, start + offset);
            let name = format!("{name}.{}", declaration.name.text);
            with_stack(|| self.initialise(&declaration, shape, offset, &name))?;
        }
        Ok(())
    }

    fn start_with(&mut self, expression: &Expression, cell: Cell, offset: usize, name: &str) -> Result<()> {
        let slot = Slot { is_local: self.locals.is_some(), offset, indices: Vec::new(), cell };
        let value = self.expression(expression)?;
        if !matches!(value, Expr::Constant(0)) {
            let origin = self.origin(expression.at, &format!("the initial value of {name}"));
            self.area().initials.push(Initial::Value { slot, value, origin });
        }
        Ok(())
    }

    fn add_channel(
        &mut self,
        name: String,
        capacity: &Expression,
        types: &[TypeName],
        at: Position,
    ) -> Result<usize> {
        let capacity = match self.size(capacity, 0..=MOST_CAPACITY)? {
            0 => self.room.rendezvous,
            declared => (declared + self.room.buffered).min(MOST_CAPACITY),
        };
        let (mut fields, mut message_bytes) = (Vec::new(), 0);
        for type_name in types {
            let shape = Shape { element: self.element(type_name, at)?, length: None };
            fields.extend(self.fields_of(shape, message_bytes));
            message_bytes = self.end_of(shape, message_bytes, at)?;
        }
        // SPIN gives a whole byte to a bit that is alone in its message.
        if let [Field { cell: cell @ Cell::Byte { mask: 1 }, .. }] = &mut fields[..] {
            *cell = Cell::BYTE;
        }
        let (offset, length) = (self.area().bytes, if capacity > MOST { Cell::Short } else { Cell::BYTE });
        if capacity > 0 {
            self.area().bytes = self.within_limit(offset + length.bytes() + capacity * message_bytes, at)?;
        }
        if self.area().channels.len() == MOST {
            return Err(self.error(at, format!("a model has at most {MOST} channels")));
        }
        self.area().channels.push(Channel { name, capacity, fields, message_bytes, offset, length });
        Ok(self.area().channels.len() - 1)
    }
}
