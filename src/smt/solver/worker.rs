//! The inside of a worker process. It runs each script in the linked z3, or in a solver program.
//!
//! A worker leads a process group of its own, and kills that whole group as soon as its input
//! closes. Input closes however the parent ends, so no solver outlives it.

use std::ffi::{CStr, CString};
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::backend::{Backend, CORE_ONLY, Failure};
use super::resources;

/// The first argument of a worker. A memory limit in MiB and a solver command follow it.
pub(super) const WORKER_ARGUMENT: &str = "--ceteris-worker";

/// The first line of a script that asks for an unsat core.
pub(super) const PRODUCE_CORES: &str = "(set-option :produce-unsat-cores true)\n";

/// No answer is longer than this, so more is nonsense.
const LONGEST_OUTPUT: u64 = 64 << 20;

/// z3 recurses as deeply as a query nests.
const SOLVER_STACK: usize = 256 << 20;

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply {
    Output(String),
    Crashed(String),
    CannotStart(String),
}

pub(super) fn send(to: &mut impl Write, message: &str) -> io::Result<()> {
    to.write_all(format!("{}\n{message}", message.len()).as_bytes())?;
    to.flush()
}

pub(super) fn receive(from: &mut impl BufRead) -> io::Result<String> {
    let (mut header, mut message) = (String::new(), String::new());
    from.take(32).read_line(&mut header)?;
    let length: u64 = header.trim().parse().map_err(|_| io::ErrorKind::UnexpectedEof)?;
    if from.take(length).read_to_string(&mut message)? as u64 != length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(message)
}

static CAN_SERVE: AtomicBool = AtomicBool::new(false);

/// Whether a copy of this program would act as a worker. Another program would just run again.
pub fn can_serve() -> bool {
    CAN_SERVE.load(Ordering::Relaxed)
}

/// The linked z3 in this process, where nothing can kill a query.
pub struct InProcess;

impl Backend for InProcess {
    fn run(&self, script: &str, _timeout: Duration) -> Result<String, Failure> {
        // z3's options are global.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(stacker::grow(SOLVER_STACK, || run_linked(script, None)))
    }
}

/// Returns at once, unless this process was started as a worker: then it never returns.
pub fn serve_if_worker() {
    CAN_SERVE.store(true, Ordering::Relaxed);
    let args: Vec<String> =
        std::env::args_os().map(|arg| arg.to_string_lossy().into_owned()).collect();
    if let [_, first, memory_mib, command @ ..] = &args[..]
        && first == WORKER_ARGUMENT
    {
        serve(memory_mib.parse().unwrap_or(u64::MAX), command);
    }
}

/// Answers scripts until the parent goes away.
fn serve(memory_mib: u64, command: &[String]) -> ! {
    resources::forbid_core_dumps();
    // Started through /proc/self/exe, it would be listed as `exe`.
    #[cfg(target_os = "linux")]
    // SAFETY: the call only reads the name, which ends in a zero.
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"ceteris".as_ptr());
    }
    // Each query builds and frees a whole z3 context. Keeping that memory saves a tenth of the time.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only read their arguments.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
    }
    let (scripts, inbox) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = BufReader::new(io::stdin());
        while receive(&mut input).is_ok_and(|script| scripts.send(script).is_ok()) {}
        end_group();
    });
    match command {
        [] => stacker::grow(SOLVER_STACK, || {
            // Where the system refuses, z3 keeps to the limit by its own count.
            let own_limit = resources::limit_growth(memory_mib).is_err().then_some(memory_mib);
            answer_all(inbox, |script| Reply::Output(run_linked(script, own_limit)));
        }),
        [program, args @ ..] => answer_all(inbox, |script| {
            run_program(program, args, memory_mib, script).unwrap_or_else(|error| {
                Reply::CannotStart(format!("cannot run the solver `{program}`: {error}"))
            })
        }),
    }
    end_group()
}

fn answer_all(scripts: mpsc::Receiver<String>, answer: impl Fn(&str) -> Reply) {
    for script in scripts {
        let reply = serde_json::to_string(&answer(&script));
        if reply.map_or(true, |reply| send(&mut io::stdout(), &reply).is_err()) {
            break;
        }
    }
}

fn end_group() -> ! {
    // SAFETY: no memory is involved. A process that leads no group has none of this number.
    unsafe {
        libc::killpg(libc::getpid(), libc::SIGKILL);
        libc::_exit(0)
    }
}

/// Runs a script in a fresh context of the linked z3, in this process.
fn run_linked(script: &str, memory_mib: Option<u64>) -> String {
    // Options are global and must not reach the next script. Two must be set before the context exists.
    z3::reset_all_global_params();
    if let Some(memory_mib) = memory_mib {
        z3::set_global_param("memory_max_size", &memory_mib.min(u32::MAX.into()).to_string());
    }
    let rest = script.strip_prefix(PRODUCE_CORES);
    z3::set_global_param("unsat_core", &rest.is_some().to_string());
    let (script, (option, value)) = (rest.unwrap_or(script), CORE_ONLY);
    if script.starts_with(&format!("(set-option :{option} {value})")) {
        z3::set_global_param(option, value);
    }
    let Ok(script) = CString::new(script) else { return String::new() };
    z3::with_z3_config(&z3::Config::new(), || {
        let context = z3::Context::thread_local();
        // SAFETY: the context outlives the call, and the text is copied before any other call on it.
        unsafe {
            let output = z3_sys::Z3_eval_smtlib2_string(context.get_z3_context(), script.as_ptr());
            if output.is_null() {
                String::new()
            } else {
                CStr::from_ptr(output).to_string_lossy().into_owned()
            }
        }
    })
}

pub fn linked_version() -> String {
    z3::full_version().trim_start_matches("Z3 ").trim_end_matches(".0").to_owned()
}

fn run_program(program: &str, args: &[String], memory_mib: u64, script: &str) -> io::Result<Reply> {
    // Files rather than pipes: a solver that reads nothing, or says a lot, cannot block on them.
    let (mut input, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    input.write_all(script.as_bytes())?;
    input.rewind()?;
    let mut command = Command::new(program);
    resources::limit_program(&mut command, memory_mib);
    let mut child = command
        .args(args)
        .stdin(input)
        .stdout(Stdio::piped())
        .stderr(errors.try_clone()?)
        .spawn()?;
    let mut output = Vec::new();
    if let Some(stdout) = child.stdout.take() {
        stdout.take(LONGEST_OUTPUT).read_to_end(&mut output)?;
    }
    let status = child.wait()?;
    let output = String::from_utf8_lossy(&output).into_owned();
    // Solvers exit with 1 after an error, which the output then explains.
    if status.success() || (status.code() == Some(1) && output.contains("(error")) {
        return Ok(Reply::Output(output));
    }
    let mut complaint = Vec::new();
    errors.rewind()?;
    errors.take(200).read_to_end(&mut complaint)?;
    let complaint = String::from_utf8_lossy(&complaint);
    let complaint = complaint.lines().next().map_or(String::new(), |line| format!(": {line}"));
    Ok(Reply::Crashed(format!("the solver crashed ({status}){complaint}")))
}
