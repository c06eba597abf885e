//! A named pipe, read so that a job can be stopped while the pipe is stalled.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use crate::progress::Progress;

/// A pipe's usual capacity.
const CHUNK: usize = 1 << 16;
/// How long a wait lasts before the job is asked whether to go on.
const PATIENCE: Duration = Duration::from_millis(100);

type Chunk = io::Result<Vec<u8>>;

#[cfg(unix)]
pub fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;

    path.metadata().is_ok_and(|it| it.file_type().is_fifo())
}

#[cfg(not(unix))]
pub fn is_pipe(_: &Path) -> bool {
    false
}

/// The waiting is done by a thread of its own, which ends when the pipe next moves.
pub struct Pipe {
    path: PathBuf,
    progress: Progress,
    /// There are none until the first read, so that pipes are opened in the order in which they are read.
    chunks: Option<Receiver<Chunk>>,
    current: Cursor<Vec<u8>>,
    received: u64,
}

impl Pipe {
    pub fn new(path: PathBuf, progress: Progress) -> Self {
        Self { path, progress, chunks: None, current: Cursor::default(), received: 0 }
    }

    /// It is empty at the end.
    fn next_chunk(&mut self) -> Chunk {
        let chunks = match &mut self.chunks {
            Some(chunks) => chunks,
            unopened => unopened.insert(open(self.path.clone())?),
        };
        loop {
            match chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => return chunk,
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
                Err(RecvTimeoutError::Timeout) => {
                    let task = format!("Reading {}", self.path.display());
                    if (self.progress)(&task, self.received, None).is_break() {
                        return Err(io::Error::other("the reading was stopped"));
                    }
                }
            }
        }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.next_chunk()?);
            self.received += self.current.get_ref().len() as u64;
        }
        self.current.read(buffer)
    }
}

fn open(path: PathBuf) -> io::Result<Receiver<Chunk>> {
    let (sender, receiver) = sync_channel(16);
    std::thread::Builder::new().spawn(move || {
        if let Err(error) = pass_on(&path, &sender) {
            // No one may be left to tell.
            let _ = sender.send(Err(error));
        }
    })?;
    Ok(receiver)
}

fn pass_on(path: &Path, sender: &SyncSender<Chunk>) -> io::Result<()> {
    let (mut file, mut buffer) = (File::open(path)?, vec![0; CHUNK]);
    loop {
        match file.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
            Ok(length) if length > 0 && sender.send(Ok(buffer[..length].into())).is_ok() => {}
            Ok(_) => return Ok(()),
        }
    }
}
