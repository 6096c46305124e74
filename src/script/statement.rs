//! The grammar of one statement, and of the behaviours in it.

use super::syntax::{
    Behaviour, Change, Connection, Form, FormulaText, Labels, Query, Question, Reduction, Statement,
};
use super::variables::Variables;
use crate::adapters::{Relation, Tool};
use crate::engine::network::{Interface, Matching, Order, Unit};
use crate::equivalence::{Equivalence, Preorder};
use crate::error::{Error, Result};
use crate::languages::cadp::labels::Case;
use crate::languages::cadp::operators::{Branches, Infix, matching_of, operator_with_mode};
use crate::languages::parsing::{Cursor, Kind, Token};
use crate::support::text::quoted;

/// Where an equivalence has several spellings, SVL's comes first.
const EQUIVALENCES: [(&str, Equivalence); 11] = [
    ("strong", Equivalence::Strong),
    ("branching", Equivalence::Branching),
    ("divbranching", Equivalence::Divbranching),
    ("observational", Equivalence::Weak),
    ("tau*.a", Equivalence::TauStar),
    ("safety", Equivalence::Safety),
    ("trace", Equivalence::Trace),
    ("weak trace", Equivalence::WeakTrace),
    ("weak-trace", Equivalence::WeakTrace),
    ("weak", Equivalence::Weak),
    ("tau-star", Equivalence::TauStar),
];

pub(super) const COMPARISON: &str = "DEFAULT_COMPARISON_RELATION";
pub(super) const REDUCTION: &str = "DEFAULT_REDUCTION_RELATION";

/// The native engine stands in for these.
const CADP_TOOLS: &str = "aldebaran bcg_min bcg_cmp bisimulator evaluator evaluator3 evaluator4 evaluator5 exhibitor reductor cfsmkit";

const LACKING: &str = "abstraction refined user chaos fifo bag probabilistic stochastic tau-confluence \
    tau-compression tau-divergence sharp divsharp xtl";

fn refuse_what_is_lacking(cursor: &Cursor<'_>) -> Result<()> {
    let is_lacking = |word: &&str| cursor.sees(word) && !cursor.ahead(1).is("composition");
    let lacking = LACKING.split(' ').find(is_lacking).or(cursor.sees("-|").then_some("abstraction"));
    lacking.map_or(Ok(()), |word| Err(cursor.error(format!("SVL's {} is not supported", quoted(word)))))
}

pub(super) fn parse(cursor: &mut Cursor<'_>, mut grammar: Grammar) -> Result<Statement> {
    let file =
        (cursor.peek().kind == Kind::Text && cursor.ahead(1).is("=")).then(|| cursor.advance().clone());
    if file.is_some() {
        cursor.advance();
    }
    let statement = match grammar.question(cursor)? {
        Some(question) => Statement::Question { diagnostic: file, question },
        None => {
            let behaviour = grammar.behaviour(cursor)?;
            match file {
                diagnostic if cursor.eat("|=") => {
                    let tool = options(cursor)?;
                    let query = Query::Formula(inline_formula(cursor.advance()));
                    Statement::Question {
                        diagnostic,
                        question: Question { query, tool, operands: vec![behaviour] },
                    }
                }
                Some(file) => Statement::Assignment { file, behaviour },
                None => {
                    return Err(cursor.sources.error(behaviour.at, "expected a statement").with_hint(
                        "such as \"m.aut\" = B, deadlock of B, strong comparison A == B, or B |= formula",
                    ));
                }
            }
        }
    };
    if cursor.peek().kind != Kind::End {
        return Err(cursor.expected("\";\""));
    }
    Ok(statement)
}

/// A formula that is only a quoted name stands for that file.
fn inline_formula(token: &Token) -> FormulaText {
    let name = token.text.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    match name.filter(|name| !name.contains('"')) {
        Some(name) => FormulaText::File(Token { text: name.to_owned(), ..token.clone() }),
        None => FormulaText::Inline(token.clone()),
    }
}

fn text(cursor: &mut Cursor<'_>, what: &str) -> Result<Token> {
    if cursor.peek().kind == Kind::Text { Ok(cursor.advance().clone()) } else { Err(cursor.expected(what)) }
}

fn equivalence(cursor: &mut Cursor<'_>, default: Equivalence) -> Result<Equivalence> {
    let named = EQUIVALENCES.into_iter().find(|(words, _)| cursor.eat(words));
    refuse_what_is_lacking(cursor)?;
    Ok(named.map_or(default, |(_, equivalence)| equivalence))
}

/// `[using M] [with T]`. The method changes no answer, and is passed over.
fn options(cursor: &mut Cursor<'_>) -> Result<Option<Tool>> {
    if cursor.eat("using") && !["std", "bdd", "fly", "bfs", "dfs", "acyclic"].iter().any(|m| cursor.eat(m)) {
        return Err(cursor.expected("a method such as bfs"));
    }
    if !cursor.eat("with") {
        return Ok(None);
    }
    refuse_what_is_lacking(cursor)?;
    let name = &*cursor.peek().text;
    let tool = name.parse().ok();
    if tool.is_none() && !CADP_TOOLS.split(' ').any(|known| known == name) && !name.starts_with('$') {
        return Err(cursor.expected("spin, mcrl2, cadp or one of CADP's tools"));
    }
    cursor.advance();
    Ok(tool)
}

pub(super) struct Grammar {
    case: Case,
    /// For a comparison and a reduction that name no equivalence.
    comparison: Equivalence,
    reduction: Equivalence,
}

impl Infix for Grammar {
    type Behaviour = Behaviour;

    fn operand(&mut self, cursor: &mut Cursor<'_>) -> Result<Behaviour> {
        let at = cursor.position();
        let form = cursor.nested(|cursor| self.form(cursor))?;
        refuse_what_is_lacking(cursor)?;
        Ok(Behaviour { at, form })
    }

    fn infix(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Interface>> {
        self.case.infix_operator(cursor)
    }

    fn joined(global: Interface, branches: Branches<Behaviour>) -> Behaviour {
        Behaviour { at: branches[0].1.at, form: Form::Parallel { unit: Unit::Gate, global, branches } }
    }
}

impl Grammar {
    /// For checking the syntax before any variable is known.
    pub const PLAIN: Grammar =
        Grammar { case: Case::Kept, comparison: Equivalence::Strong, reduction: Equivalence::Strong };

    pub fn new(case: Case, variables: &Variables) -> Result<Grammar> {
        let named_by = |variable: &str| {
            let value =
                variables.get(variable).filter(|value| !value.is_empty()).unwrap_or("strong".to_owned());
            let known = EQUIVALENCES.into_iter().find(|(words, _)| *words == value);
            known.map(|known| known.1).ok_or_else(|| {
                Error::new(format!(
                    "{variable} is {}, which is no equivalence that is supported",
                    quoted(value)
                ))
            })
        };
        Ok(Grammar { case, comparison: named_by(COMPARISON)?, reduction: named_by(REDUCTION)? })
    }

    fn question(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Question>> {
        let mut ahead = cursor.clone();
        let equivalence = equivalence(&mut ahead, self.comparison)?;
        if ahead.eat("comparison") {
            *cursor = ahead;
            return self.comparison(cursor, equivalence).map(Some);
        }
        let (query, joiner) = if cursor.eat("verify") {
            (Query::Formula(FormulaText::File(text(cursor, "a file with a formula")?)), "in")
        } else if cursor.eat("claim") {
            (Query::Claim(text(cursor, "the claim's name in quotes")?.text), "of")
        } else {
            let query = match &*cursor.peek().text {
                _ if cursor.peek().kind != Kind::Word => return Ok(None),
                "deadlock" => Query::Deadlock,
                "livelock" => Query::Livelock,
                "states" => Query::States,
                "transitions" => Query::Transitions,
                other => match other.parse() {
                    Ok(property) => Query::Property(property),
                    Err(_) => return Ok(None),
                },
            };
            cursor.advance();
            (query, "of")
        };
        let tool = options(cursor)?;
        cursor.expect(joiner)?;
        Ok(Some(Question { query, tool, operands: vec![self.behaviour(cursor)?] }))
    }

    fn comparison(&mut self, cursor: &mut Cursor<'_>, equivalence: Equivalence) -> Result<Question> {
        let tool = options(cursor)?;
        let mut operands = vec![self.behaviour(cursor)?];
        let preorder = match equivalence {
            Equivalence::Strong => Some(Preorder::Simulation),
            Equivalence::Weak => Some(Preorder::WeakSimulation),
            Equivalence::TauStar | Equivalence::Safety => Some(Preorder::Safety),
            Equivalence::Trace => Some(Preorder::Trace),
            Equivalence::WeakTrace => Some(Preorder::WeakTrace),
            Equivalence::Branching | Equivalence::Divbranching => None,
        };
        let lacking = || cursor.error(format!("the {equivalence} preorder is not supported"));
        let relation = match &*cursor.peek().text {
            "==" => Relation::Equivalent(equivalence),
            "<=" | ">=" => Relation::Included(preorder.ok_or_else(lacking)?),
            _ => return Err(cursor.expected("\"==\", \"<=\" or \">=\"")),
        };
        let second = usize::from(!cursor.advance().is(">="));
        operands.insert(second, self.behaviour(cursor)?);
        Ok(Question { query: Query::Comparison(relation), tool, operands })
    }

    fn body(&mut self, cursor: &mut Cursor<'_>, joiner: &str) -> Result<Box<Behaviour>> {
        cursor.expect(joiner)?;
        self.behaviour(cursor).map(Box::new)
    }

    fn form(&mut self, cursor: &mut Cursor<'_>) -> Result<Form> {
        let at = cursor.position();
        if cursor.eat("(") {
            let inner = self.behaviour(cursor)?;
            cursor.expect(")").map(|()| inner.form)
        } else if cursor.eat("stop") {
            Ok(Form::Stop)
        } else if cursor.eat("generation") {
            Ok(Form::Generation { tool: options(cursor)?, of: self.body(cursor, "of")? })
        } else if let Some((operator, mode)) = operator_with_mode(cursor) {
            let matching = matching_of(operator, mode).map_err(|error| cursor.sources.place(at, error))?;
            self.operator(cursor, operator, matching)
        } else if let Some(reduction) = reduction(cursor, self.reduction)? {
            Ok(Form::Reduction { reduction, of: self.body(cursor, "of")? })
        } else if let Some(connection) = connection(cursor)? {
            cursor.expect("of")?;
            let files = cursor.separated(",", |cursor| Ok(text(cursor, "a file or a folder")?.text))?;
            Ok(Form::Composition { files, connection })
        } else {
            leaf(cursor)
        }
    }

    fn operator(&mut self, cursor: &mut Cursor<'_>, operator: &str, matching: Matching) -> Result<Form> {
        let case = self.case;
        if operator == "par" {
            let unit = if matching == Matching::Gate { Unit::Gate } else { Unit::Label };
            let (global, branches) = case.branches(cursor, unit, |cursor| self.operand(cursor))?;
            cursor.expect("end par")?;
            return Ok(Form::Parallel { unit, global, branches });
        }
        let change = match operator {
            "hide" => Change::Hide(labels(cursor, matching, |cursor| case.set(cursor, matching))?),
            "cut" => Change::Cut(labels(cursor, matching, |cursor| case.set(cursor, matching))?),
            "rename" => Change::Rename(labels(cursor, matching, |cursor| case.renaming(cursor, matching))?),
            _ => Change::Prioritise(case.priorities(cursor, matching)?),
        };
        let of = self.body(cursor, "in")?;
        cursor.eat(&format!("end {operator}"));
        Ok(Form::Relabelled { change, of })
    }
}

fn labels<T>(
    cursor: &mut Cursor<'_>,
    matching: Matching,
    listed: impl FnOnce(&mut Cursor<'_>) -> Result<T>,
) -> Result<Labels<T>> {
    if cursor.eat("using") {
        return Ok(Labels::InFile(text(cursor, "a file")?.text, matching));
    }
    listed(cursor).map(Labels::Listed)
}

fn reduction(cursor: &mut Cursor<'_>, default: Equivalence) -> Result<Option<Reduction>> {
    let strategies = [
        ("root leaf", Some(Order::Leaf), true),
        ("root", None, true),
        ("leaf", Some(Order::Leaf), false),
        ("node", Some(Order::Node), true),
        ("smart", Some(Order::Smart), true),
    ];
    let mut ahead = cursor.clone();
    let strategy = strategies.into_iter().find(|strategy| ahead.eat(strategy.0));
    let (_, parts, reduces_root) = strategy.unwrap_or(strategies[1]);
    // A total reduction is one of the results that a partial one may have.
    _ = ahead.eat("total") || ahead.eat("partial");
    let equivalence = equivalence(&mut ahead, default)?;
    if !ahead.eat("reduction") {
        let is_misspelt = ahead.ahead(1).is("reduction") || ahead.ahead(1).is("comparison");
        return if is_misspelt { Err(ahead.expected("an equivalence such as branching")) } else { Ok(None) };
    }
    *cursor = ahead;
    Ok(Some(Reduction { equivalence, parts, reduces_root, tool: options(cursor)? }))
}

fn connection(cursor: &mut Cursor<'_>) -> Result<Option<Connection>> {
    if cursor.eat("synchronous composition") {
        return Ok(Some(Connection::Synchronous));
    }
    let mut buffers = None;
    if cursor.ahead(1).is("composition") {
        let unknown = |_| cursor.expected("synchronous, mailbox, p2p, bag or declared");
        buffers = Some(cursor.peek().text.parse().map_err(unknown)?);
        cursor.advance();
    }
    if !cursor.eat("composition") {
        return Ok(None);
    }
    let bound = cursor.eat("bound").then(|| cursor.advance().clone());
    if let Some(bound) = bound.as_ref().filter(|bound| !bound.text.starts_with('$')) {
        bound_of(bound).map_err(|error| cursor.sources.place(bound.at, error))?;
    }
    Ok(Some(Connection::Buffered { buffers, bound }))
}

pub(super) fn bound_of(token: &Token) -> Result<u32> {
    let bound = token.text.parse().ok().filter(|&bound| bound > 0);
    bound.ok_or_else(|| Error::new(format!("expected a bound of at least 1, found {}", quoted(&token.text))))
}

/// A file, or the call of a process.
fn leaf(cursor: &mut Cursor<'_>) -> Result<Form> {
    let mut file = None;
    if cursor.peek().kind == Kind::Text && !cursor.ahead(1).is("[") && !cursor.ahead(1).is("(") {
        let name = cursor.advance().text.clone();
        if !cursor.eat(":") && !cursor.eat("at") {
            return Ok(Form::File(name));
        }
        file = Some(name);
    }
    if !Case::starts_label(cursor) {
        return Err(cursor.expected("a behaviour"));
    }
    let mut call = cursor.advance().text.clone();
    for (open, close) in [("[", "]"), ("(", ")")] {
        let mut depth = 0;
        while depth > 0 || cursor.sees(open) {
            if cursor.peek().kind == Kind::End {
                return Err(cursor.expected(quoted(close)));
            }
            let token = cursor.advance();
            depth += i32::from(token.is(open)) - i32::from(token.is(close));
            let quote = if token.kind == Kind::Character { "'" } else { "" };
            call += &format!(" {quote}{}{quote}", token.text);
        }
    }
    Ok(Form::Process { file, call })
}
