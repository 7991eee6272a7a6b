//! The child process that draws scenes, and the parent's handle on it.
//!
//! The parent writes a scene's name on a line, and the child answers with a marked line of JSON. Drivers and layers
//! print to standard output too, which is why the mark is there.

use std::{
    env,
    io::{self, BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::{
    canvas::{Canvas, Lacking, SIZE},
    scenes::{self, Scene},
};
use crate::picture::Picture;

const MARK: &str = "tachylite-selftest:";
/// Asks for `GL_RENDERER` instead of a scene.
const RENDERER: &str = "?";

/// How the child fared, with its result, what it lacks, or its error.
type Answer = (char, String);
const DONE: char = '+';
const LACKING: char = '?';
const FAILED: char = '-';

/// Starts a process at the first question, and again after one has crashed or hung.
pub struct Worker {
    masks: Vec<String>,
    timeout: Duration,
    process: Option<Process>,
}

struct Process {
    child: Child,
    answers: Receiver<Answer>,
}

impl Worker {
    /// `masks` are added to those of `TACHYLITE_DISABLE`.
    pub fn new(mut masks: Vec<String>, timeout: Duration) -> Worker {
        masks.extend(env::var("TACHYLITE_DISABLE").into_iter().filter(|inherited| !inherited.is_empty()));
        Worker { masks, timeout, process: None }
    }

    pub fn renderer(&mut self) -> Result<String> {
        self.ask(RENDERER)
    }

    pub fn draw(&mut self, scene: &Scene) -> Result<Picture> {
        let bytes = BASE64_STANDARD.decode(self.ask(scene.name)?)?;
        Ok(Picture { size: [SIZE as u32; 2], pixels: bytes.as_chunks().0.to_vec() })
    }

    fn ask(&mut self, question: &str) -> Result<String> {
        let mut process = self.process.take().map_or_else(|| Process::start(&self.masks), Ok)?;
        // If the child is gone, that shows below, with its status.
        let _ = process.child.stdin.as_mut().map(|input| writeln!(input, "{question}"));
        let answer = match process.answers.recv_timeout(self.timeout) {
            Ok((DONE, answer)) => Ok(answer),
            Ok((LACKING, feature)) => Err(anyhow!(Lacking(feature))),
            Ok((_, error)) => bail!(error),
            Err(RecvTimeoutError::Timeout) => bail!("the driver gave no answer in {} s", self.timeout.as_secs()),
            Err(RecvTimeoutError::Disconnected) => bail!("the process ended with {}", process.child.wait()?),
        };
        // After an error the device may be lost, so only a process that did well is kept.
        self.process = Some(process);
        answer
    }
}

impl Process {
    fn start(masks: &[String]) -> Result<Process> {
        let mut command = Command::new(env::current_exe()?);
        command.args(["selftest", "--worker"]).env("TACHYLITE_DISABLE", masks.join(","));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().context("cannot start a process")?;
        let output = BufReader::new(child.stdout.take().context("the process has no output")?);
        let (sender, answers) = mpsc::channel();
        thread::spawn(move || {
            for line in output.split(b'\n').map_while(Result::ok) {
                let line = String::from_utf8_lossy(&line);
                match line.split_once(MARK).and_then(|(_, answer)| serde_json::from_str(answer).ok()) {
                    Some(answer) => _ = sender.send(answer),
                    None => eprintln!("{line}"),
                }
            }
        });
        Ok(Process { child, answers })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may be hung, and it has nothing to save.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The child's side: answers until its input ends.
pub fn serve() -> Result<()> {
    // This one keeps the device open from one scene's context to the next.
    let mut first_canvas = None;
    for question in io::stdin().lines() {
        let result = match question?.as_str() {
            RENDERER => Canvas::new().map(|canvas| first_canvas.insert(canvas).get_parameter_string(glow::RENDERER)),
            name => draw(name),
        };
        let answer: Answer = match result.map_err(anyhow::Error::downcast) {
            Ok(text) => (DONE, text),
            Err(Ok(Lacking(feature))) => (LACKING, feature),
            Err(Err(error)) => (FAILED, format!("{error:#}")),
        };
        io::stdout().write_all(format!("{MARK}{}\n", serde_json::to_string(&answer)?).as_bytes())?;
    }
    Ok(())
}

fn draw(name: &str) -> Result<String> {
    let scene = scenes::all().find(|scene| scene.name == name).context("no scene has the name")?;
    let canvas = Canvas::new()?;
    (scene.draw)(&canvas)?;
    let picture = canvas.picture();
    let error = canvas.get_error();
    ensure!(error == glow::NO_ERROR, "GL error {error:#06x}; set TACHYLITE_LOG=info for its reason");
    Ok(BASE64_STANDARD.encode(picture.pixels.as_flattened()))
}
