//! Worker processes, seen from the parent. One that fails in any way is killed and replaced.

use std::io::{self, BufReader};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::answer::ran_out_of_memory;
use super::backend::{Backend, Failure};
use super::worker::{self, Reply, WORKER_ARGUMENT};

/// Starts a worker for each thread that asks at the same time, and keeps it for the next query.
pub struct Pool {
    executable: PathBuf,
    memory_mib: u64,
    command: Vec<String>,
    idle: Mutex<Vec<Worker>>,
}

impl Pool {
    /// Workers are copies of this executable. With an empty `command` they use the linked z3.
    pub fn new(memory_mib: u64, command: Vec<String>) -> Result<Pool, Failure> {
        let executable = own_executable().map_err(cannot_start)?;
        Ok(Pool { executable, memory_mib, command, idle: Mutex::default() })
    }

    fn start(&self) -> io::Result<Worker> {
        let mut child = Command::new(&self.executable)
            .arg0(std::env::args_os().next().unwrap_or_default())
            .args([WORKER_ARGUMENT, &self.memory_mib.to_string()])
            .args(&self.command)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        let (Some(mut input), Some(output)) = (child.stdin.take(), child.stdout.take()) else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let ((scripts, outbox), (inbox, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        // Pipes block, so a thread of its own waits on them and the caller keeps its deadline.
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            for script in outbox {
                let reply =
                    worker::send(&mut input, &script).and_then(|()| worker::receive(&mut output));
                if reply.map_or(true, |reply| inbox.send(reply).is_err()) {
                    break;
                }
            }
        });
        Ok(Worker { child, stopped: false, scripts, replies })
    }
}

/// On Linux this stays the running program even after an upgrade has replaced its file.
fn own_executable() -> io::Result<PathBuf> {
    let running = PathBuf::from("/proc/self/exe");
    if running.exists() { Ok(running) } else { std::env::current_exe() }
}

fn cannot_start(error: io::Error) -> Failure {
    Failure::CannotStart(format!("cannot start a solver process: {error}"))
}

impl Backend for Pool {
    fn run(&self, script: &str, timeout: Duration) -> Result<String, Failure> {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut worker = idle.map_or_else(|| self.start(), Ok).map_err(cannot_start)?;
        let _ = worker.scripts.send(script.to_owned());
        let reply = match worker.replies.recv_timeout(timeout) {
            Ok(reply) => reply,
            Err(RecvTimeoutError::Timeout) => return Err(Failure::TimedOut(timeout)),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::Crashed(format!(
                    "the solver crashed or passed its memory limit of {} MiB ({})",
                    self.memory_mib,
                    worker.stop()
                )));
            }
        };
        match serde_json::from_str(&reply) {
            Ok(Reply::Output(output)) => {
                // z3 does not free all that it held when it was refused more.
                if !ran_out_of_memory(&output)
                    && let Ok(mut idle) = self.idle.lock()
                {
                    idle.push(worker);
                }
                Ok(output)
            }
            Ok(Reply::Crashed(why)) => Err(Failure::Crashed(why)),
            Ok(Reply::CannotStart(why)) => Err(Failure::CannotStart(why)),
            Err(error) => {
                Err(Failure::Crashed(format!("the solver process printed nonsense: {error}")))
            }
        }
    }
}

struct Worker {
    child: Child,
    stopped: bool,
    scripts: Sender<String>,
    replies: Receiver<String>,
}

impl Worker {
    /// Kills the worker with all that it started, and says how it ended.
    fn stop(&mut self) -> String {
        if !std::mem::replace(&mut self.stopped, true) {
            // SAFETY: no memory is involved. The child is not reaped yet, so the group is still its own.
            unsafe { libc::killpg(self.child.id() as libc::pid_t, libc::SIGKILL) };
        }
        self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}
