//! Carries an elimination's warnings from the engine's observer to the call that caused it.
//!
//! Threads share an engine, and so its observer. The library reports an elimination on the thread that
//! asked for it, which tells the calls apart. If a report ever went elsewhere, the call would warn.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::ControlFlow;

use rowfield::Event;

use crate::status::{Problem, Result, Status};

thread_local! {
    /// Without a destructor it still serves while a thread exits. Every call leaves it empty.
    static LAST: ManuallyDrop<Cell<Option<Vec<String>>>> =
        const { ManuallyDrop::new(Cell::new(None)) };
}

/// Keeps only the last report, since that of an abandoned attempt says nothing of the result.
pub(crate) fn observe(event: Event<'_>) -> ControlFlow<()> {
    if let Event::Eliminated(report) = event {
        LAST.with(|last| last.set(Some(report.warnings())));
    }
    ControlFlow::Continue(())
}

/// Runs an operation, and adds its warnings to how it ended. A verdict such as "singular" can be in
/// doubt too, so a failure keeps them.
pub(crate) fn attach(operation: impl FnOnce() -> Result<()>) -> Result<()> {
    let take = || LAST.with(|last| last.take());
    // A call that panicked may have left some.
    take();
    let ended = operation();
    let warnings = take().map(|warnings| warnings.join("\n"));
    match (ended, warnings) {
        (Ok(()), None) => Err(Problem::new(
            Status::WARNING,
            "the report on this result was lost, so it may be wrong",
        )),
        (Ok(()), Some(text)) if !text.is_empty() => Err(Problem::new(Status::WARNING, text)),
        (Err(Problem { status, message }), Some(text)) if !text.is_empty() => {
            Err(Problem::new(status, format!("{message}\n{text}")))
        }
        (ended, _) => ended,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_without_a_report_of_its_own_is_not_trusted() {
        LAST.with(|last| last.set(Some(Vec::new())));
        assert_eq!(attach(|| Ok(())).unwrap_err().status, Status::WARNING);
    }
}
