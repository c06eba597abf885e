use std::ops::ControlFlow;

/// Whoever is running a job: the terminal, or Python.
pub trait Listener: Send + Sync {
    /// Something that was decided or passed over. Settings are spelled as flags.
    fn note(&self, code: &str, message: &str);

    /// How far a task has come. To break is to ask the job to stop.
    fn progress(&self, task: &str, done: u64, total: Option<u64>) -> ControlFlow<()>;
}
