//! `for` and `select`, as the statements that SPIN makes of them.

use super::Compiler;
use super::data::Element;
use crate::error::Result;
use crate::languages::parsing::Position;
use crate::languages::promela::code::Meaning;
use crate::languages::promela::syntax::{
    self, Argument, Declaration, Expression, Form, Function, Name, Operator, Path, Range, Segment, Statement,
    Term, TypeName,
};

impl Compiler {
    /// The `do` loop that a `for` stands for.
    pub(super) fn for_loop(
        &mut self,
        variable: &Path,
        range: &Range,
        body: &[Statement],
        at: Position,
    ) -> Result<Vec<Statement>> {
        let number = |value| Expression::number(value, at);
        let (mut counter, mut body) = (variable.clone(), body.to_vec());
        let (from, to) = match range {
            Range::Between(from, to) => (from.clone(), to.clone()),
            Range::Within(path) => match (self.resolve(path)?.shape, self.resolve(variable)?.shape) {
                (shape, _) if shape.length.is_some() => {
                    (number(0), number(shape.length.unwrap_or(1) as i32 - 1))
                }
                (shape, _) if matches!(shape.element, Element::Scalar(_, Meaning::Channel)) => {
                    let name = Name { text: "the position in the channel".into(), at };
                    let (length, bits, initialiser, type_name) = (None, None, None, TypeName::Short);
                    self.declare(&Declaration { name: name.clone(), type_name, length, bits, initialiser })?;
                    counter = vec![Segment { name, index: None }];
                    body.splice(..0, rotation(path, variable));
                    let length = Expression {
                        term: Term::Call(Function::Len, Box::new(Expression::path(path.clone()))),
                        at,
                    };
                    (number(0), Expression::binary(Operator::Subtract, length, number(1)))
                }
                _ => return Err(self.error(path[0].name.at, "expected an array or a channel")),
            },
        };
        let name = &counter[0].name.text;
        let goes_on =
            Form::Guard(Expression::binary(Operator::AtMost, Expression::path(counter.clone()), to));
        body.insert(0, Statement::new(goes_on, at, format!("for: {name} is in range")));
        body.push(increment(&counter));
        let done =
            vec![Statement::new(Form::Else, at, "for: done"), Statement::new(Form::Break, at, "break")];
        let start = Statement::new(Form::Assign(counter.clone(), from), at, format!("for: start {name}"));
        Ok(vec![start, Statement::new(Form::Do(vec![body, done]), at, "")])
    }
}

fn increment(variable: &Path) -> Statement {
    let Name { text, at } = &variable[0].name;
    let next =
        Expression::binary(Operator::Add, Expression::path(variable.clone()), Expression::number(1, *at));
    Statement::new(Form::Assign(variable.clone(), next), *at, format!("{text}++"))
}

/// Moves the head of a channel to its tail, through `variable`.
fn rotation(channel: &Path, variable: &Path) -> [Statement; 2] {
    let (Name { text: name, at }, held) = (&channel[0].name, &variable[0].name.text);
    let arguments = vec![Argument::Named(variable.clone())];
    let reception = syntax::Reception { channel: channel.clone(), arguments, is_random: false };
    let values = vec![Expression::path(variable.clone())];
    [
        Statement::new(Form::Receive { reception, leaves_message: false }, *at, format!("{name}?{held}")),
        Statement::new(
            Form::Send { channel: channel.clone(), values, is_sorted: false },
            *at,
            format!("{name}!{held}"),
        ),
    ]
}

/// The choice or the loop that a `select` stands for.
pub(super) fn select(
    variable: &Path,
    from: &Expression,
    to: &Expression,
    is_one_step: bool,
) -> Vec<Statement> {
    let &Name { text: ref name, at } = &variable[0].name;
    let assign = |value: Expression, text| Statement::new(Form::Assign(variable.clone(), value), at, text);
    if let (true, Some(from), Some(to)) = (is_one_step, from.constant(), to.constant()) {
        let option = |value| vec![assign(Expression::number(value, at), format!("select: {name} = {value}"))];
        return vec![Statement::new(Form::If((from..=to).map(option).collect()), at, "")];
    }
    let below =
        Form::Guard(Expression::binary(Operator::Less, Expression::path(variable.clone()), to.clone()));
    let more = vec![Statement::new(below, at, "select: go on"), increment(variable)];
    let enough = vec![Statement::new(Form::Break, at, format!("select: keep {name}"))];
    vec![
        assign(from.clone(), format!("select: start {name}")),
        Statement::new(Form::Do(vec![enough, more]), at, ""),
    ]
}
