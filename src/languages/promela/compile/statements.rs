//! From the statements of one body to a graph of [`Node`]s.

use foldhash::HashMap;

use super::automaton::{Graph, Node, NodeId, Setting, Shape};
use super::shorthands::select;
use super::{Compiler, Scope};
use crate::error::Result;
use crate::languages::parsing::Position;
use crate::languages::promela::code::{Action, Tags};
use crate::languages::promela::syntax::{Block, Expression, Form, Name, Process, Statement, Term};
use crate::support::stack::with_stack;
use crate::support::text::quoted;

/// The fields of the same names in a `Proctype`.
pub(super) struct Compiled {
    pub start: usize,
    pub labels: Vec<(String, Option<usize>)>,
}

/// Adds the locations of a body to the code.
pub(super) fn compile_body(compiler: &mut Compiler, process: &Process) -> Result<Compiled> {
    let (graph, setting, labels, jumps, blocks) = Default::default();
    let mut body = Body { compiler, process, graph, setting, labels, jumps, blocks, loop_exit: None };
    // Only the declarations before the first statement cost no step.
    let is_preamble = |s: &&Statement| matches!(s.form, Form::Declare(_) | Form::Exclusive(_));
    let (preamble, rest) = process.body.split_at(process.body.iter().take_while(is_preamble).count());
    for statement in preamble {
        match &statement.form {
            Form::Declare(declaration) => body.compiler.declare(declaration)?,
            _ => _ = body.compiler.action(statement)?,
        }
    }
    let (start, end) = (body.graph.reserve(), body.graph.reserve());
    body.sequence(rest, start, end)?;
    let origin = body.compiler.origin(process.end, "terminate");
    body.define(end, Shape::Step { action: Action::Terminate, origin, next: end }, process.end);
    body.graph.nodes[end].tags.end = true;
    body.finish(start)
}

struct Label {
    node: NodeId,
    blocks: Vec<NodeId>,
}

struct Body<'a> {
    compiler: &'a mut Compiler,
    process: &'a Process,
    graph: Graph,
    setting: Setting,
    loop_exit: Option<NodeId>,
    /// The blocks around the statement in hand. An `inline` that is called twice has its labels twice.
    blocks: Vec<NodeId>,
    labels: HashMap<String, Vec<Label>>,
    /// Each `goto`, and where it stands.
    jumps: Vec<(Name, Label)>,
}

impl Body<'_> {
    fn define(&mut self, node: NodeId, shape: Shape, at: Position) {
        self.graph.nodes[node] = Node { shape, at, setting: self.setting.clone(), ..Node::default() };
    }

    /// A node that only leads on to `next`.
    fn jump(&mut self, node: NodeId, next: NodeId, at: Position, text: &str) {
        let origin = self.compiler.origin(at, text);
        self.define(node, Shape::Jump { origin, next, goto: None }, at);
    }

    fn sequence<'s>(
        &mut self,
        statements: impl IntoIterator<Item = &'s Statement>,
        mut entry: NodeId,
        exit: NodeId,
    ) -> Result<()> {
        let mut statements = statements.into_iter().peekable();
        self.define(entry, Shape::Link(exit), self.process.end);
        while let Some(statement) = statements.next() {
            let next = if statements.peek().is_some() { self.graph.reserve() } else { exit };
            with_stack(|| self.labelled(statement, entry, next))?;
            entry = next;
        }
        Ok(())
    }

    fn scoped(&mut self, statements: &[Statement], entry: NodeId, exit: NodeId) -> Result<()> {
        self.compiler.scopes.push(Scope::default());
        self.blocks.push(entry);
        self.sequence(statements, entry, exit)?;
        self.blocks.pop();
        self.compiler.scopes.pop();
        Ok(())
    }

    fn labelled(&mut self, statement: &Statement, entry: NodeId, exit: NodeId) -> Result<()> {
        if matches!(statement.form, Form::For { .. } | Form::Select { .. }) {
            return self.statement(statement, entry, exit);
        }
        let has = |prefix| statement.labels.iter().any(|label| label.text.starts_with(prefix));
        let tags = Tags { end: has("end"), accept: has("accept"), progress: has("progress") };
        let is_watched = statement.labels.iter().any(|label| self.remote_index(&label.text).is_some());
        let mut inner = entry;
        match statement.form {
            // No process rests at a jump, so a label that must be seen gets a step of its own.
            Form::Goto(_) | Form::Break if is_watched || tags != Tags::default() => {
                inner = self.graph.reserve();
                let origin = self.compiler.origin(statement.at, "skip");
                self.define(entry, Shape::Step { action: Action::Skip, origin, next: inner }, statement.at);
            }
            Form::Unless(_) if !statement.labels.is_empty() => {
                inner = self.graph.reserve();
                self.define(entry, Shape::Choice(vec![inner]), statement.at);
            }
            _ => {}
        }
        self.statement(statement, inner, exit)?;
        for name in &statement.labels {
            let namesakes = self.labels.entry(name.text.clone()).or_default();
            if namesakes.iter().any(|label| label.blocks == self.blocks) {
                return Err(self.compiler.declared_twice(name));
            }
            namesakes.push(Label { node: entry, blocks: self.blocks.clone() });
            (self.graph.nodes[entry].tags, self.graph.nodes[entry].label) = (tags, Some(name.text.clone()));
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, entry: NodeId, exit: NodeId) -> Result<()> {
        let Statement { at, ref text, .. } = *statement;
        match &statement.form {
            Form::Break | Form::Goto(_) => {
                let (origin, mut goto) = (self.compiler.origin(at, text), self.loop_exit);
                if let Form::Goto(name) = &statement.form {
                    self.jumps.push((name.clone(), Label { node: entry, blocks: self.blocks.clone() }));
                    goto = None;
                } else if goto.is_none() {
                    return Err(self.compiler.error(at, "this break is in no loop"));
                }
                self.define(entry, Shape::Jump { origin, next: exit, goto }, at);
            }
            Form::If(options) => {
                let join = self.graph.reserve();
                self.jump(join, exit, at, "");
                self.choice(options, entry, join, at)?;
            }
            Form::Do(options) => {
                let (again, done) = (self.graph.reserve(), self.graph.reserve());
                self.jump(again, entry, at, "");
                self.jump(done, exit, at, "");
                let outer = self.loop_exit.replace(done);
                self.choice(options, entry, again, at)?;
                self.loop_exit = outer;
            }
            Form::Block(block, statements) => {
                let (inner, outer) = (self.graph.reserve(), self.setting.clone());
                self.define(entry, Shape::Choice(vec![inner]), at);
                match block {
                    Block::Atomic if outer.d_step.is_none() => {
                        _ = self.setting.atomic_exit.get_or_insert(exit)
                    }
                    Block::DStep => _ = self.setting.d_step.get_or_insert((entry, exit)),
                    _ => {}
                }
                self.scoped(statements, inner, exit)?;
                self.setting = outer;
            }
            Form::Unless(parts) => self.unless(parts, entry, exit)?,
            Form::For { variable, range, body } => {
                self.compiler.scopes.push(Scope::default());
                self.blocks.push(entry);
                let statements = self.compiler.for_loop(variable, range, body, at)?;
                self.shorthand(statements, statement, entry, exit)?;
                self.blocks.pop();
                self.compiler.scopes.pop();
            }
            Form::Select { variable, from, to, is_one_step } => {
                self.shorthand(select(variable, from, to, *is_one_step), statement, entry, exit)?;
            }
            _ => {
                let action = self.compiler.action(statement)?;
                let origin = self.compiler.origin(at, text);
                let step = |action| Shape::Step { action, origin, next: exit };
                self.define(entry, action.map_or(Shape::Link(exit), step), at);
            }
        }
        Ok(())
    }

    /// SPIN puts the labels of a `for` or a `select` on its loop, after the step that starts the count.
    fn shorthand(
        &mut self,
        mut meaning: Vec<Statement>,
        written: &Statement,
        entry: NodeId,
        exit: NodeId,
    ) -> Result<()> {
        if let Some(last) = meaning.last_mut() {
            last.labels.clone_from(&written.labels);
        }
        self.sequence(&meaning, entry, exit)
    }

    fn choice(
        &mut self,
        options: &[Vec<Statement>],
        entry: NodeId,
        exit: NodeId,
        at: Position,
    ) -> Result<()> {
        let (mut heads, mut otherwise) = (Vec::new(), None);
        for option in options {
            let head = self.graph.reserve();
            self.sequence(without_idle_skips(option), head, exit)?;
            match &option[0] {
                Statement { form: Form::Else, at, .. } if otherwise.replace(head).is_some() => {
                    return Err(self.compiler.error(*at, "this is a second else"));
                }
                // A d_step takes the first option that can run, and this one comes last.
                Statement { form: Form::Else, .. } if self.setting.d_step.is_some() => {
                    if let Shape::Step { action, .. } = &mut self.graph.nodes[head].shape {
                        *action = Action::Skip;
                    }
                }
                Statement { form: Form::Else, .. } => {}
                _ => heads.push(head),
            }
            if let Some(label) = option[0].labels.iter().find(|label| label.text.starts_with("end")) {
                let line = self.compiler.code.sources.line(label.at);
                self.compiler.warnings.push(format!(
                    "line {line}: as in SPIN, the label {} on a guard marks the place after it; put it before the if or do",
                    label.text
                ));
            }
        }
        heads.extend(otherwise);
        self.define(entry, Shape::Choice(heads), at);
        Ok(())
    }

    fn unless(&mut self, [main, escape]: &[Statement; 2], entry: NodeId, exit: NodeId) -> Result<()> {
        if self.setting.d_step.is_some() {
            return Err(self.compiler.error(escape.at, "a d_step cannot hold an unless"));
        }
        let [main_entry, escape_entry, join] = [(); 3].map(|()| self.graph.reserve());
        self.define(entry, Shape::Link(main_entry), main.at);
        self.jump(join, exit, main.at, "");
        let part = |body: &mut Self, part: &Statement, entry| match &part.form {
            Form::Block(Block::Plain, statements) if part.labels.is_empty() => {
                body.scoped(statements, entry, join)
            }
            _ => body.sequence([part], entry, join),
        };
        self.setting.escapes.push(escape_entry);
        part(self, main, main_entry)?;
        self.setting.escapes.pop();
        part(self, escape, escape_entry)
    }

    fn remote_index(&self, label: &str) -> Option<usize> {
        let proctype = &self.process.name.text;
        self.compiler.remote_labels.iter().position(|known| known.0 == *proctype && known.1 == label)
    }

    fn finish(mut self, start: NodeId) -> Result<Compiled> {
        for (name, jump) in &self.jumps {
            // A label of a block around the jump comes first, and the nearest of those.
            let nearness = |label: &&Label| {
                let common = label.blocks.iter().zip(&jump.blocks).take_while(|(a, b)| a == b).count();
                (common == label.blocks.len(), common)
            };
            let Some(label) = self.labels.get(&name.text).and_then(|all| all.iter().max_by_key(nearness))
            else {
                return Err(self
                    .compiler
                    .error(name.at, format!("there is no label {}", quoted(&name.text))));
            };
            if let Shape::Jump { goto, .. } = &mut self.graph.nodes[jump.node].shape {
                *goto = Some(label.node);
            }
        }
        let (first, locations) = self.graph.add_to(&mut self.compiler.code, start)?;
        for (name, labels) in &self.labels {
            let Some(index) = self.remote_index(name) else { continue };
            self.compiler.known_labels.push(index);
            let node = labels.iter().map(|label| label.node).max().unwrap_or(start);
            self.compiler.code.remote_labels[index] = locations[self.graph.past_links(node)];
        }
        let all =
            self.labels.iter().flat_map(|(name, labels)| labels.iter().map(move |label| (name, label.node)));
        let labels = all.map(|(name, node)| (name.clone(), locations[self.graph.past_links(node)])).collect();
        Ok(Compiled { start: first, labels })
    }
}

/// SPIN drops a `skip` that follows another or a `printf` in the middle of an option.
fn without_idle_skips(option: &[Statement]) -> impl Iterator<Item = &Statement> {
    let is_skip = |s: &Statement| {
        s.labels.is_empty() && matches!(s.form, Form::Guard(Expression { term: Term::Number(1), .. }))
    };
    let is_idle =
        move |s: &Statement| is_skip(s) || (s.labels.is_empty() && matches!(s.form, Form::Print(_)));
    let is_dropped =
        move |at: usize| at > 0 && at + 1 < option.len() && is_skip(&option[at]) && is_idle(&option[at - 1]);
    (0..option.len()).filter(move |&at| !is_dropped(at)).map(|at| &option[at])
}
