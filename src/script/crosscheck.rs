//! Generates the script behind a cross-check, in which each question has a native and an external form.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::value::Value;
use super::{Event, Script, Settings, StepRecord, run};
use crate::adapters::{Ask, ProgramFile, Relation, Tool, Toolbox, svl_name};
use crate::analysis::{CheckOptions, Finding, Property, check};
use crate::engine::{Compiled, Model};
use crate::equivalence::Equivalence;
use crate::error::{Error, Result};
use crate::formats::{write, write_lts};
use crate::io::{Format, ReadOptions, WriteOptions, write_file};
use crate::limits::Limits;
use crate::model::{Semantics, Verdict};

const SCRIPT: &str = "crosscheck.svl";

/// A bound with more states is left out of the facts behind a verdict, unless `--max-states` allows it.
const MOST_STATES: u64 = 200_000;

pub(crate) struct Question {
    pub tool: Tool,
    pub name: String,
    /// The statement, before and after the place for `with`.
    words: (String, String),
}

/// The questions of one cross-check, and the models that they name.
pub(crate) struct Plan {
    pub tools: Vec<Tool>,
    pub questions: Vec<Question>,
    /// The verdicts about every buffer size that the questions support.
    pub findings: Vec<Finding>,
    /// The bounds that are too large to be checked, and why.
    pub left_out: Option<String>,
    settings: Settings,
}

impl Plan {
    pub fn new(tools: Vec<Tool>, limits: &Limits) -> Plan {
        let settings = Settings::reading(ReadOptions::default().limits(limits.clone()));
        Plan { tools, questions: Vec::new(), findings: Vec::new(), left_out: None, settings }
    }

    /// Returns the behaviour that names the model in the script.
    fn load(&mut self, stem: &str, value: &Value) -> String {
        let (name, root) = match value {
            Value::Program(_, file) if matches!(file.format, Format::Promela | Format::Lnt) => {
                (file.name(), file.root.clone())
            }
            Value::System(..) => (format!("{stem}.json"), None),
            _ => (format!("{stem}.aut"), None),
        };
        self.settings.loaded.insert(name.clone(), value.clone());
        format!("\"{name}\"{}", root.map_or(String::new(), |root| format!(":{root}")))
    }

    fn add(&mut self, tool: Tool, name: String, head: &str, tail: String) {
        self.questions.push(Question { tool, name, words: (head.to_owned(), tail) });
    }

    /// The questions about one finite behaviour. `at` ends each name.
    fn examine(&mut self, value: &Value, behaviour: &str, at: &str) {
        for tool in self.tools.clone() {
            if tool == Tool::Spin {
                self.add(tool, format!("states{at}"), "states", format!("of {behaviour}"));
            } else {
                // These tools compile a model in their own way, so only minimal sizes can be compared.
                for (by, unit) in
                    ["strong", "branching"].into_iter().cartesian_product(["states", "transitions"])
                {
                    self.add(
                        tool,
                        format!("{unit} after {by} reduction{at}"),
                        unit,
                        format!("of {by} reduction of {behaviour}"),
                    );
                }
            }
            let operand = match value {
                Value::System(system, _) if tool == Tool::Cadp && system.can_rest() => continue,
                Value::Program(..) if value.promela().is_some() && tool != Tool::Spin => continue,
                Value::Program(..) if value.is_in(Format::Lnt) => format!("generation of {behaviour}"),
                _ => behaviour.to_owned(),
            };
            self.add(tool, format!("deadlock-free{at}"), "deadlock-free", format!("of {operand}"));
        }
    }

    fn relate(&mut self, name: &str, equivalence: Equivalence, first: &str, second: &str) {
        for tool in self.tools.clone() {
            if tool.adapter().can_answer(&Ask::Related(Relation::Equivalent(equivalence))) {
                self.add(
                    tool,
                    name.to_owned(),
                    &(svl_name(equivalence) + " comparison"),
                    format!("{first} == {second}"),
                );
            }
        }
    }

    /// `semantics` is that of a system.
    pub fn examine_model(
        &mut self,
        model: Model,
        file: ProgramFile,
        semantics: Option<Semantics>,
    ) -> Result<()> {
        let value = Value::of(model, file);
        let name = self.load("model", &value);
        match semantics {
            Some(Semantics::Unbounded { .. }) => return self.examine_every_size(&value, &name, semantics),
            _ => self.examine(&value, &composed(&name, semantics), ""),
        }
        if let Some(model) = value.promela().filter(|_| self.tools.contains(&Tool::Spin)) {
            self.add(Tool::Spin, "assertions".to_owned(), "assertions", format!("of {name}"));
            // SPIN reports a failed assertion of the model as it does one of a claim.
            let options = CheckOptions::default()
                .property(Property::Assertions)
                .limits(self.settings.read.limits.clone());
            let claims = model.claims().into_iter().filter(|claim| claim.starts_with("ltl ")).collect_vec();
            if !claims.is_empty()
                && check(&value.clone().into_model().0, &options)?[0].verdict == Verdict::Proved
            {
                for claim in claims {
                    let head = format!("claim \"{}\"", &claim["ltl ".len()..]);
                    self.add(Tool::Spin, claim, &head, format!("of {name}"));
                }
            }
        }
        Ok(())
    }

    fn examine_every_size(&mut self, value: &Value, name: &str, semantics: Option<Semantics>) -> Result<()> {
        let (Value::System(system, _), Some(buffers)) = (value, semantics.and_then(Semantics::buffers))
        else {
            return Err(Error::internal("only a system has buffers"));
        };
        let limits = self.settings.read.limits.clone();
        let options = CheckOptions { semantics, limits: limits.clone(), ..CheckOptions::default() };
        self.findings = check(&value.clone().into_model().0, &options)?;
        // The bound 0 stands for no buffers.
        let (mut bounds, mut pairs) = (vec![0, 1], vec![(0, 1)]);
        for finding in &self.findings {
            match (finding.property, finding.verdict, finding.bound) {
                (Property::Stable, Verdict::Proved, Some(k)) => {
                    pairs.extend([(k.saturating_sub(1), k), (k, k + 1)])
                }
                (Property::Synchronizable, _, bound) => {
                    pairs.extend(bound.or(finding.checked_to).map(|k| (0, k)))
                }
                (Property::Bounded, Verdict::Proved, Some(k)) => bounds.extend([k, k + 1]),
                (Property::DeadlockFree, _, bound) => bounds.extend(bound.or(finding.checked_to)),
                _ => {}
            }
        }
        bounds.extend(pairs.iter().flat_map(|&(k, l)| [k, l]));
        let at =
            |bound| if bound == 0 { Semantics::Synchronous } else { Semantics::Bounded { buffers, bound } };
        let place = |bound| if bound == 0 { "no buffers".to_owned() } else { format!("bound {bound}") };
        let budget = limits.or_max_states(MOST_STATES);
        let mut examined = Vec::new();
        for bound in bounds.into_iter().sorted().dedup() {
            if let Err(error) = Value::System(system.clone(), at(bound)).census(&budget) {
                self.left_out =
                    Some(format!("nothing is confirmed from {} on: {}", place(bound), error.message()));
                break;
            }
            self.examine(value, &composed(name, Some(at(bound))), &format!(" with {}", place(bound)));
            examined.push(bound);
        }
        for (k, l) in pairs.into_iter().sorted().dedup().filter(|(k, l)| k < l && examined.contains(l)) {
            let [first, second] = [k, l].map(|bound| composed(name, Some(at(bound))));
            self.relate(
                &format!("{} equivalent to {}", place(k), place(l)),
                Equivalence::Branching,
                &first,
                &second,
            );
        }
        Ok(())
    }

    pub fn compare(
        &mut self,
        models: [(Model, ProgramFile, Option<Semantics>); 2],
        equivalence: Equivalence,
    ) {
        let sides = models.into_iter().zip(["first", "second"]).map(|((model, file, semantics), stem)| {
            // Two programs may share a name, so they go by their LTSs.
            let value = Value::of(model, ProgramFile { format: Format::Exp, ..file });
            composed(&self.load(stem, &value), semantics)
        });
        let sides = sides.collect_vec();
        self.relate(&format!("{equivalence} equivalence"), equivalence, &sides[0], &sides[1]);
    }

    fn script(&self) -> String {
        let property = |(number, Question { tool, name, words: (head, tail) }): (usize, &Question)| {
            format!(
                "property Q{number} \"{name}\" is\n    {head} {tail};\n    result NATIVE;\n    \
                 {head} with {tool} {tail};\n    expected \"$NATIVE\"\nend property\n"
            )
        };
        (1..).zip(&self.questions).map(property).join("\n")
    }

    /// For each question, the native step and the external one.
    pub fn run(&self, toolbox: &mut Toolbox, warn: &dyn Fn(&str)) -> Result<Vec<(StepRecord, StepRecord)>> {
        let listener = |event: Event<'_>| {
            if let Event::Warning(warning) = event {
                warn(warning);
            }
        };
        match run(&Script::parse(SCRIPT, self.script())?, &self.settings, toolbox, &listener) {
            (_, Some(error)) if error.file() == Some(SCRIPT) => Err(Error::new(error.message())),
            (_, Some(error)) => Err(error),
            (done, None) => {
                Ok(done.properties.into_iter().flat_map(|property| property.steps).tuples().collect())
            }
        }
    }

    /// Writes the script and every model into `folder`, or into a new temporary one. The `inputs` stay as they are.
    pub fn emit(&self, folder: Option<&Path>, inputs: &[PathBuf]) -> Result<PathBuf> {
        let draft = tempfile::Builder::new().prefix("cfsmkit-crosscheck-").tempdir()?;
        self.write_into(draft.path())?;
        match folder {
            Some(folder) => deliver(draft.path(), folder, inputs).map(|()| folder.to_owned()),
            None => Ok(draft.keep()),
        }
    }

    fn write_into(&self, folder: &Path) -> Result<()> {
        write_file(&folder.join(SCRIPT), |out| Ok(out.write_all(self.script().as_bytes())?))?;
        let options = WriteOptions::default();
        for (name, value) in &self.settings.loaded {
            match value {
                Value::System(..) => drop(write(&value.clone().into_model().0, folder.join(name), &options)?),
                Value::Program(_, file) if !name.ends_with(".aut") => file.copy_to(folder)?,
                _ => drop(write_lts(
                    &*value.to_lts(&self.settings.read.limits)?,
                    &folder.join(name),
                    &options,
                )?),
            }
        }
        self.run(&mut Toolbox::writing_to(folder), &|_| ()).map(drop)
    }
}

/// Copies the files of `draft` into `folder`, unless one would replace a file that no cross-check wrote.
fn deliver(draft: &Path, folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect_vec();
    let is_ours = |path: &Path| {
        folder.join(SCRIPT).exists() && !path.canonicalize().is_ok_and(|path| inputs.contains(&path))
    };
    let mut changed = Vec::new();
    for entry in draft.read_dir()? {
        let entry = entry?;
        let (path, content) = (folder.join(entry.file_name()), std::fs::read(entry.path())?);
        match std::fs::read(&path) {
            Ok(old) if old == content => {}
            Ok(_) if !is_ours(&path) => {
                return Err(Error::new("the cross-check has a file of this name, which would replace it")
                    .in_file(path.display())
                    .with_hint("give --emit a folder of its own"));
            }
            _ => changed.push((path, content)),
        }
    }
    std::fs::create_dir_all(folder).map_err(|cause| Error::from(cause).in_file(folder.display()))?;
    changed.iter().try_for_each(|(path, content)| write_file(path, |out| Ok(out.write_all(content)?)))
}

fn composed(name: &str, semantics: Option<Semantics>) -> String {
    match semantics {
        Some(Semantics::Synchronous) => format!("synchronous composition of {name}"),
        Some(Semantics::Bounded { buffers, bound }) => {
            format!("{buffers} composition bound {bound} of {name}")
        }
        _ => name.to_owned(),
    }
}
