use std::ops::ControlFlow;
use std::sync::Arc;

/// Is told a task, how much of it is done and perhaps of what total. To break is to ask the job to stop.
pub type Progress = Arc<dyn Fn(&str, u64, Option<u64>) -> ControlFlow<()> + Send + Sync>;

/// One that shows nothing, and never stops a job.
pub fn unwatched() -> Progress {
    Arc::new(|_: &str, _, _| ControlFlow::Continue(()))
}
