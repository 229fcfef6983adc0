//! Puts in what references name. Each value is worked out once, and text that was put in is never read again.

use rustc_hash::FxHashMap;

use super::notice::{MAX_EXPANSION, Notice, Problem};
use super::parse::Assignment;
use super::template::{Form, Step, steps};

pub type Shell = FxHashMap<String, String>;

/// A longer cycle is shown by its start.
const MAX_CYCLE_SHOWN: usize = 12;

#[derive(Debug, Default)]
pub struct Expanded {
    pub text: String,
    /// The assignment, this one or one that it took text from, whose bytes could not be decoded.
    pub garbled_by: Option<usize>,
}

enum State {
    Waiting,
    /// Its place on the stack of tasks.
    Started(usize),
    Done(Expanded),
}

/// One value under way.
struct Task<'a> {
    index: usize,
    steps: Vec<Step<'a>>,
    next: usize,
    result: Expanded,
    /// Where each open name starts in the result.
    names: Vec<usize>,
    problem: Option<Problem>,
}

/// Why a task cannot go on.
enum Halt {
    Needs(usize),
    TooLarge,
}

struct Expander<'a> {
    assignments: &'a [&'a Assignment],
    indices: FxHashMap<&'a str, usize>,
    shell: &'a Shell,
    states: Vec<State>,
    room: usize,
}

/// The value of each of `assignments`, which have distinct keys. The shell's value wins, as it is.
pub fn expand(assignments: &[&Assignment], shell: &Shell, notices: &mut Vec<Notice>) -> Vec<Expanded> {
    let first_state = |assignment: &&Assignment| match shell.get(&assignment.key) {
        Some(text) => State::Done(Expanded { text: text.clone(), garbled_by: None }),
        None => State::Waiting,
    };
    let mut expander = Expander {
        assignments,
        indices: assignments.iter().enumerate().map(|(index, it)| (it.key.as_str(), index)).collect(),
        shell,
        states: assignments.iter().map(first_state).collect(),
        room: MAX_EXPANSION,
    };
    for index in 0..assignments.len() {
        if matches!(expander.states[index], State::Waiting) && !expander.work_out(index, notices) {
            break;
        }
    }
    let finish = |state| if let State::Done(expanded) = state { expanded } else { Expanded::default() };
    expander.states.into_iter().map(finish).collect()
}

impl<'a> Expander<'a> {
    /// Finishes one value and those that it needs. False when the limit is passed.
    fn work_out(&mut self, index: usize, notices: &mut Vec<Notice>) -> bool {
        let mut stack = vec![self.start(index, 0)];
        while let Some(task) = stack.last_mut() {
            let assignment = self.assignments[task.index];
            let mut note =
                |problem| notices.push(Notice::new(assignment.place, Some(&assignment.key), problem));
            match self.run(task) {
                Ok(()) => task.problem.take().into_iter().for_each(note),
                Err(Halt::TooLarge) => {
                    note(Problem::TooLarge);
                    return false;
                }
                Err(Halt::Needs(needed)) => {
                    let State::Started(depth) = self.states[needed] else {
                        stack.push(self.start(needed, stack.len()));
                        continue;
                    };
                    note(self.cycle(&stack[depth..]));
                }
            }
            if let Some(task) = stack.pop() {
                self.states[task.index] = State::Done(task.result);
            }
        }
        true
    }

    fn start(&mut self, index: usize, depth: usize) -> Task<'a> {
        let assignment = self.assignments[index];
        self.states[index] = State::Started(depth);
        let result = Expanded { text: String::new(), garbled_by: assignment.garbled.then_some(index) };
        Task { index, steps: steps(&assignment.value), next: 0, result, names: Vec::new(), problem: None }
    }

    /// The cycle as seen from its last task, which found it.
    fn cycle(&self, tasks: &[Task]) -> Problem {
        let key = |task: &Task| self.assignments[task.index].key.chars().take(100).collect::<String>();
        let mut keys: Vec<_> = tasks.last().into_iter().chain(tasks).take(MAX_CYCLE_SHOWN).map(key).collect();
        if tasks.len() >= MAX_CYCLE_SHOWN {
            keys.push("…".into());
        }
        Problem::Cycle(keys)
    }

    /// A halt leaves the task before its step, so that it can be run again.
    fn run(&mut self, task: &mut Task) -> Result<(), Halt> {
        while let Some(&step) = task.steps.get(task.next) {
            match step {
                Step::Text(text) => task.result.text.push_str(text),
                Step::Open => task.names.push(task.result.text.len()),
                Step::Bare(name) => {
                    let found = self.find(name, task.index)?;
                    if found.is_none() && name != self.assignments[task.index].key {
                        task.problem = Some(Problem::UnsetReference);
                    }
                    self.room = put(found, task, self.room)?;
                }
                Step::Look(form) => {
                    let start = task.names.last().copied().unwrap_or_default();
                    let name = &task.result.text[start..];
                    let found = self.find(name, task.index)?;
                    if found.is_none()
                        && name.contains(|next: char| !next.is_alphanumeric() && !"_.".contains(next))
                    {
                        task.problem = Some(Problem::UnknownOperator);
                    }
                    task.names.pop();
                    task.result.text.truncate(start);
                    // As in Vite, an empty value counts as unset, also with no colon.
                    let found = found.filter(|(text, _)| !text.is_empty());
                    match (form, found) {
                        (Form::Default { end }, Some(_)) | (Form::Alternative { end }, None) => {
                            task.next = end;
                        }
                        _ => {}
                    }
                    if !matches!(form, Form::Alternative { .. }) {
                        self.room = put(found, task, self.room)?;
                    }
                }
            }
            task.next += 1;
        }
        Ok(())
    }

    /// A value's own key names the shell's variable, as in `PORT=${PORT:-3000}`.
    fn find(&self, name: &str, asker: usize) -> Result<Option<Found<'_>>, Halt> {
        match self.indices.get(name).filter(|&&index| index != asker) {
            None => Ok(self.shell.get(name).map(|text| (text.as_str(), None))),
            Some(&index) => match &self.states[index] {
                State::Done(Expanded { text, garbled_by }) => Ok(Some((text, *garbled_by))),
                _ => Err(Halt::Needs(index)),
            },
        }
    }
}

/// The fields of an [`Expanded`].
type Found<'a> = (&'a str, Option<usize>);

/// Gives the room that is left.
fn put(found: Option<Found>, task: &mut Task, room: usize) -> Result<usize, Halt> {
    let (text, garbled_by) = found.unwrap_or_default();
    let left = room.checked_sub(text.len()).ok_or(Halt::TooLarge)?;
    task.result.text.push_str(text);
    task.result.garbled_by = task.result.garbled_by.or(garbled_by);
    Ok(left)
}
